#pragma once

namespace sightline {

/// While it lasts, SIGINT, SIGTERM and SIGHUP are noted instead of ending the program. There is one at a time.
class StopSignals {
 public:
  StopSignals();
  StopSignals(const StopSignals&) = delete;
  StopSignals& operator=(const StopSignals&) = delete;
  ~StopSignals();

  /// Readable while a signal is waiting, for `poll`.
  int descriptor() const { return descriptor_; }
  /// The next signal; 0 if none comes within this time.
  int take(double seconds = 0) const;

 private:
  int descriptor_;
};

}  // namespace sightline
