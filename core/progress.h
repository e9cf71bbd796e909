#pragma once

#include <exception>
#include <functional>
#include <string_view>

namespace sightline {

/// Ends the work of a thread whose watcher asked for that. It is no `runtime_error`, so nothing takes it for a failure.
class Cancelled : public std::exception {
 public:
  const char* what() const noexcept override { return "cancelled"; }
};

/// While it lives, it is told of the stages of long work on its own thread. The function returns false to cancel.
class ProgressWatcher {
 public:
  explicit ProgressWatcher(std::function<bool(std::string_view stage)> function);
  ProgressWatcher(const ProgressWatcher&) = delete;
  ProgressWatcher& operator=(const ProgressWatcher&) = delete;
  ~ProgressWatcher();

 private:
  friend void report_stage(std::string_view stage);

  std::function<bool(std::string_view)> function_;
  ProgressWatcher* outer_;
};

/// Tells this thread's watcher, if it has one. Throws Cancelled.
void report_stage(std::string_view stage);

}  // namespace sightline
