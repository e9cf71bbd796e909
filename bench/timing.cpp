#include "bench/timing.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <chrono>
#include <filesystem>
#include <fstream>

#include "core/numbers.h"
#include "core/text.h"

namespace sightline::bench {
namespace {

double printed_vtpv(const std::string& path) {
  std::string head(1U << 16U, '\0');
  std::ifstream(path).read(head.data(), count(head));
  const std::string key = "\"vtpv\":";
  const std::size_t place = head.find(key);
  return place == std::string::npos ? kMissing : std::stod(head.substr(place + key.size(), 30));
}

Timing time_once(Command command, const std::string& output) {
  std::vector<char*> argv;
  for (std::string& word : command) argv.push_back(word.data());
  argv.push_back(nullptr);
  std::filesystem::remove(output);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, output.c_str(), O_WRONLY | O_CREAT, 0644);
  posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO);
  pid_t child = 0;
  int status = 0;
  rusage usage{};
  const auto start = std::chrono::steady_clock::now();
  const bool ran = posix_spawnp(&child, argv[0], &actions, nullptr, argv.data(), environ) == 0 &&
                   wait4(child, &status, 0, &usage) == child;
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
  posix_spawn_file_actions_destroy(&actions);
  if (!ran || status != 0) throw std::runtime_error(command[0] + " failed; see " + output);
  return {elapsed.count(), static_cast<double>(usage.ru_maxrss) * 1024 / 1e6, printed_vtpv(output)};
}

}  // namespace

std::vector<Timing> time_commands(const std::vector<Command>& commands, const std::string& folder, int runs) {
  std::vector<std::vector<Timing>> all(commands.size());
  for (int run = 0; run < runs; ++run) {
    for (int i = 0; i < count(commands); ++i) {
      if (run == 0 || all[i][0].seconds < 5) all[i].push_back(time_once(commands[i], folder + "/output.txt"));
    }
  }
  std::vector<Timing> medians;
  for (std::vector<Timing>& timings : all) {
    std::ranges::sort(timings, {}, &Timing::seconds);
    medians.push_back(timings[timings.size() / 2]);
  }
  return medians;
}

bool on_path(const std::string& program) {
  const char* path = std::getenv("PATH");
  return std::ranges::any_of(split(path != nullptr ? path : "", ':'), [&](const std::string& folder) {
    return access((folder + "/" + program).c_str(), X_OK) == 0;
  });
}

}  // namespace sightline::bench
