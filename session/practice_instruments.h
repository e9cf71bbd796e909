#pragma once

#include "acquisition/emulator/emulator.h"
#include "session/instruments.h"

namespace sightline {

/// A scene's instruments, served in this process on free ports and terminals, in the place of a session's own. Their
/// observers aim at whatever the session asks for.
class PracticeInstruments {
 public:
  explicit PracticeInstruments(Scene scene);

  /// Points the stations of the same ids, and the weather sensor, at them. It must outlive the session.
  void stand_in(Setting& settings, InstrumentOptions& options);

  Emulator& emulator() { return emulator_; }

 private:
  Emulator emulator_;
};

}  // namespace sightline
