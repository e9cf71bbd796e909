#include "app/viewer_program.h"

#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <filesystem>
#include <memory>

#include "app/command.h"
#include "core/errors.h"
#include "core/text.h"

namespace sightline {
namespace {

using File = std::unique_ptr<std::FILE, int (*)(std::FILE*)>;

File scratch_file() {
  File file(std::tmpfile(), std::fclose);
  if (!file) throw std::system_error(errno, std::generic_category(), "cannot make a temporary file");
  return file;
}

/// Graphics drivers chatter on the same stream, before it.
std::string last_line(std::FILE* file) {
  if (std::fseek(file, 0, SEEK_SET) != 0) return "the viewer failed";
  std::string last;
  for (std::array<char, 4096> line{}; std::fgets(line.data(), line.size(), file) != nullptr;) last = trim(line.data());
  return last;
}

}  // namespace

void run_viewer(const std::function<void(Output&)>& write, std::vector<std::string> words) {
  const File result = scratch_file();
  Output out(result.get(), "a temporary file");
  write(out);
  out.flush();

  const std::string program = std::filesystem::read_symlink("/proc/self/exe").replace_filename("sightline-view");
  if (access(program.c_str(), X_OK) != 0)
    throw std::runtime_error("the viewer is not installed; it is the package sightline-viewer");
  words.insert(words.begin(), {program, "/dev/stdin"});
  std::vector<char*> pointers(words.size() + 1);
  std::ranges::transform(words, pointers.begin(), [](std::string& word) { return word.data(); });
  const File errors = scratch_file();
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, fileno(result.get()), STDIN_FILENO);
  // It prints its keys, and the standard output is kept for --json.
  posix_spawn_file_actions_adddup2(&actions, STDERR_FILENO, STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&actions, fileno(errors.get()), STDERR_FILENO);
  pid_t child = 0;
  const int failure = posix_spawn(&child, program.c_str(), &actions, nullptr, pointers.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (failure != 0) throw std::system_error(failure, std::generic_category(), "cannot start " + program);
  int status = 0;
  waitpid(child, &status, 0);
  if (!WIFEXITED(status)) throw std::runtime_error(std::string("the viewer died: ") + strsignal(WTERMSIG(status)));
  if (WEXITSTATUS(status) == kDone) return;
  const std::string message = last_line(errors.get());
  const std::size_t colon = message.find(": ");
  if (WEXITSTATUS(status) == kBadInput && colon != std::string::npos)
    throw InputError(message.substr(0, colon), 0, message.substr(colon + 2));
  throw std::runtime_error(message);
}

}  // namespace sightline
