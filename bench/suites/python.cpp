// Writes the hall of 900 targets, and hands it to python.py, which does the timing.

#include <unistd.h>

#include <cstdio>
#include <filesystem>

#include "bench/inputs.h"

int main(int argc, char** argv) try {
  const std::string hall = sightline::bench::write_network(argc > 1 ? argv[1] : "build/bench-data", "hall", 900);
  const std::string package = std::filesystem::read_symlink("/proc/self/exe").parent_path().parent_path() / "python";
  setenv("PYTHONPATH", package.c_str(), 1);
  execl("/usr/bin/python3", "/usr/bin/python3", "bench/suites/python.py", hall.c_str(), nullptr);
  std::perror("/usr/bin/python3");
  return 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
