#include "tests/support/live.h"

namespace sightline::testing {
namespace {

std::vector<std::string> emulating(std::vector<std::string> arguments) {
  arguments.insert(arguments.begin(), {program_path(), "emulate", "--control"});
  return arguments;
}

}  // namespace

EmulatorProgram::EmulatorProgram(const std::vector<std::string>& arguments, int instruments)
    : process(emulating(arguments)) {
  for (int i = 0; i < instruments; ++i) {
    const std::string line = process.wait_for("://");
    urls[line.substr(0, line.find(' '))] = line.substr(line.rfind(' ') + 1);
  }
  process.wait_for("Serving");
}

void EmulatorProgram::control(const std::string& line) {
  process.write(line + "\n");
  if (const std::string answer = process.wait_for(""); answer != "ok") throw std::runtime_error(answer);
}

nlohmann::json json_from(std::vector<std::string> arguments, int status) {
  arguments.emplace_back("--json");
  const Exit exit = run_program(arguments);
  if (exit.status != status) throw std::runtime_error("exit status " + std::to_string(exit.status) + ":\n" + exit.err);
  return nlohmann::json::parse(exit.out);
}

}  // namespace sightline::testing
