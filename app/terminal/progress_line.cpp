#include "app/terminal/progress_line.h"

#include <fmt/format.h>
#include <unistd.h>

#include <chrono>
#include <memory>

#include "pipeline/adjustment.h"

namespace sightline {

namespace {

/// One line on a terminal that says what a run is doing, once it has taken half a second.
class ProgressLine {
 public:
  ProgressLine() = default;
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;
  ~ProgressLine() {
    if (shown_) std::fputs("\r\033[K", stderr);
  }

  void show(std::string_view stage) {
    const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start_;
    if (elapsed.count() < 0.5 || isatty(STDERR_FILENO) == 0) return;
    std::fputs(fmt::format("\r\033[K{:.0f} s: {}", elapsed.count(), stage).c_str(), stderr);
    shown_ = true;
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  bool shown_ = false;
};

}  // namespace

void show_progress_in_terminal() {
  report_progress_to(
      [] { return [line = std::make_shared<ProgressLine>()](std::string_view stage) { line->show(stage); }; });
}

}  // namespace sightline
