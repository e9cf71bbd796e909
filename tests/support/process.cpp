#include "tests/support/process.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <filesystem>
#include <stdexcept>
#include <utility>

#include "core/time.h"

namespace sightline::testing {

std::string program_path() {
  return (std::filesystem::read_symlink("/proc/self/exe").parent_path() / "sightline").string();
}

Process::Process(std::vector<std::string> words, const std::string& errors) {
  std::signal(SIGPIPE, SIG_IGN);
  std::vector<char*> argv;
  argv.reserve(words.size() + 1);
  for (std::string& word : words) argv.push_back(word.data());
  argv.push_back(nullptr);
  std::array<int, 2> in{};
  std::array<int, 2> out{};
  if (pipe2(in.data(), O_CLOEXEC) != 0 || pipe2(out.data(), O_CLOEXEC) != 0) throw std::runtime_error("no pipes");
  pid_ = fork();
  if (pid_ < 0) throw std::runtime_error("cannot start " + words[0]);
  if (pid_ == 0) {
    // A test that crashes leaves no server behind.
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    dup2(in[0], STDIN_FILENO);
    dup2(out[1], STDOUT_FILENO);
    dup2(errors.empty() ? out[1] : open(errors.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0644), STDERR_FILENO);
    execvp(argv[0], argv.data());
    _exit(127);
  }
  close(in[0]);
  close(out[1]);
  input_ = in[1];
  from_ = out[0];
}

Process::~Process() {
  if (pid_ > 0 && kill(pid_, SIGKILL) == 0) waitpid(pid_, nullptr, 0);
  close_input();
  close(from_);
}

void Process::write(const std::string& text) const {
  if (::write(input_, text.data(), text.size()) != static_cast<ssize_t>(text.size()))
    throw std::runtime_error("the program takes no input; it printed:\n" + output_);
}

void Process::close_input() {
  if (input_ >= 0) close(std::exchange(input_, -1));
}

bool Process::read_until(double deadline) {
  pollfd readable{from_, POLLIN, 0};
  const double left = std::max(0.0, deadline - steady_now());
  const timespec wait{static_cast<time_t>(left), static_cast<long>((left - static_cast<time_t>(left)) * 1e9)};
  if (ppoll(&readable, 1, &wait, nullptr) <= 0) return false;
  std::array<char, 65536> chunk{};
  const ssize_t size = read(from_, chunk.data(), chunk.size());
  if (size > 0) output_.append(chunk.data(), size);
  return size > 0;
}

std::string Process::wait_for(const std::string& part, double seconds) {
  const double deadline = steady_now() + seconds;
  while (true) {
    for (std::size_t end = output_.find('\n', seen_); end != std::string::npos; end = output_.find('\n', seen_)) {
      std::string line = output_.substr(seen_, end - seen_);
      seen_ = end + 1;
      if (line.find(part) != std::string::npos) return line;
    }
    if (steady_now() > deadline || !read_until(deadline))
      throw std::runtime_error("no line with '" + part + "' in:\n" + output_);
  }
}

void Process::listen(double seconds) {
  const double deadline = steady_now() + seconds;
  while (read_until(deadline) && steady_now() < deadline) {
  }
}

int Process::stop(int signal) {
  if (pid_ <= 0) throw std::logic_error("the program has been stopped already");
  if (signal != 0) kill(pid_, signal);
  listen(120);
  int status = 0;
  // The output ends a moment before the process does.
  for (int tries = 0; waitpid(pid_, &status, WNOHANG) == 0; ++tries) {
    if (tries == 10000) kill(pid_, SIGKILL);
    usleep(500);
  }
  pid_ = 0;
  return WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}

}  // namespace sightline::testing
