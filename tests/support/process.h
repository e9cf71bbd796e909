#pragma once

#include <csignal>
#include <string>
#include <vector>

namespace sightline::testing {

/// The `sightline` that was built beside the running program.
std::string program_path();

/// A program that runs beside the test, with pipes to its input and from its output. It is killed with the object.
class Process {
 public:
  /// The first word is a path or a name on PATH. Standard error joins the output, unless `errors` names a file.
  explicit Process(std::vector<std::string> words, const std::string& errors = "");
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  ~Process();

  void write(const std::string& text) const;
  void close_input();

  /// The next line of output that contains `part`. Throws, with all the output, if none comes in time.
  std::string wait_for(const std::string& part, double seconds = 60);
  /// Collects output for this long, or until it ends.
  void listen(double seconds);
  const std::string& output() const { return output_; }

  /// Sends a signal unless it is 0, collects the remaining output, and gives the exit status; -1 after a fatal signal.
  int stop(int signal = SIGTERM);
  int pid() const { return pid_; }

 private:
  /// False at the end of the output or of the time.
  bool read_until(double deadline);

  int pid_ = 0;
  int input_ = -1;
  int from_ = -1;
  std::string output_;
  std::size_t seen_ = 0;
};

}  // namespace sightline::testing
