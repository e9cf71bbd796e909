#include "io/helper_program.h"

#include <dlfcn.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <memory>

#include "core/text.h"

namespace sightline {
namespace {

using ScratchFile = std::unique_ptr<std::FILE, int (*)(std::FILE*)>;

ScratchFile scratch_file() {
  ScratchFile file(std::tmpfile(), std::fclose);
  if (!file) throw std::system_error(errno, std::generic_category(), "cannot make a temporary file");
  return file;
}

std::string content_of(const ScratchFile& file) {
  std::string content;
  std::array<char, 65536> block{};
  for (ssize_t size = 0;
       (size = pread(fileno(file.get()), block.data(), block.size(), static_cast<off_t>(content.size()))) > 0;)
    content.append(block.data(), size);
  return content;
}

}  // namespace

std::string find_helper(const std::string& name) {
  const char* path = std::getenv("PATH");
  std::vector<std::string> folders = split(path != nullptr ? path : "", ':');
  std::error_code ignored;
  folders.insert(folders.begin(), std::filesystem::read_symlink("/proc/self/exe", ignored).parent_path());
  // In a shared library, such as the Python module, the program lies beside that.
  static const char kInThisLibrary = 0;
  if (Dl_info library{};
      dladdr(&kInThisLibrary, &library) != 0 && library.dli_fname != nullptr && library.dli_fname[0] == '/')
    folders.insert(folders.begin() + 1, std::filesystem::path(library.dli_fname).parent_path());
  for (const std::string& folder : folders) {
    std::string program = std::filesystem::path(folder) / name;
    if (folder.starts_with('/') && access(program.c_str(), X_OK) == 0) return program;
  }
  return "";
}

HelperRun run_helper(std::vector<std::string> words, const std::function<void(Output&)>& write, bool keep_output) {
  const ScratchFile input = scratch_file();
  Output out(input.get(), "a temporary file");
  write(out);
  out.flush();
  std::vector<char*> pointers(words.size() + 1);
  std::ranges::transform(words, pointers.begin(), [](std::string& word) { return word.data(); });
  const ScratchFile output = scratch_file();
  const ScratchFile errors = scratch_file();
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, fileno(input.get()), STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&actions, keep_output ? fileno(output.get()) : STDERR_FILENO, STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&actions, fileno(errors.get()), STDERR_FILENO);
  pid_t child = 0;
  const int failure = posix_spawn(&child, words[0].c_str(), &actions, nullptr, pointers.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (failure != 0) throw std::system_error(failure, std::generic_category(), "cannot start " + words[0]);
  int status = 0;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) {
  }
  const std::string said(trim(content_of(errors)));
  return {WIFEXITED(status) ? WEXITSTATUS(status) : 1, WIFSIGNALED(status) ? WTERMSIG(status) : 0, content_of(output),
          said.substr(said.rfind('\n') + 1)};
}

}  // namespace sightline
