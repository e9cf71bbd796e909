#pragma once

#include <memory>

#include "acquisition/drivers/driver.h"

namespace sightline {

/// Where a target is expected, as circle readings.
struct Aim {
  double hz = kMissing;
  double v = kMissing;
  double sd = kMissing;
  /// How far from there, in metres, a reading still counts as this target's; missing for any distance.
  double tolerance = kMissing;

  bool given() const { return known(hz) && known(v); }
  /// The same line of sight in face 1 or 2.
  Aim in_face(int face) const;
  /// How far another line of sight ends from this one's end, with the length of either. Missing if neither has one.
  double distance_to(const Aim& other) const;
};

/// An instrument with its link and driver, for one thread. It connects when it is needed, repeats what may succeed
/// another time, and opens a broken link again after a pause that grows. Calls throw the last DeviceError.
class Device {
 public:
  /// Throws ValueError for an unknown protocol.
  explicit Device(DeviceSettings settings, Trace trace = nullptr, KeyHandler on_key = nullptr);

  const DeviceSettings& settings() const { return settings_; }
  bool connected() const { return connected_; }
  /// Of the last connection.
  const Identity& identity() const { return identity_; }

  void connect();

  /// Where it points now. If no distance comes in any attempt, the angles are kept and marked.
  Measurement measure(const MeasureRequest& request);

  /// Turns to a target, centres on it and searches if need be, and measures. A reading that stays outside the aim's
  /// tolerance is marked as off target, not dropped: the target may have moved.
  Measurement measure_at(const Aim& aim, const MeasureRequest& request);

  void turn(const Aim& aim);
  void show_point(const std::string& id);

  /// Listens until the deadline, or makes one attempt to connect when the pause is over.
  void idle(double deadline);

  /// Whether `idle` would do nothing that is lost by cancelling it.
  bool at_rest() const;

  /// From any thread; see `Link::cancel`.
  void cancel() { link_.cancel(); }
  void resume() { link_.resume(); }

 private:
  void open();
  void note_failure(const DeviceError& error);
  /// `attempt()` returns false for a result that is worth another one.
  void with_retries(const std::function<bool()>& attempt);
  void find_target(const Aim& aim, const MeasureRequest& request, bool narrow);

  DeviceSettings settings_;
  Link link_;
  std::unique_ptr<Driver> driver_;
  Identity identity_;
  bool connected_ = false;
  int silences_ = 0;
  double back_off_ = 0;
  double next_attempt_ = 0;
};

}  // namespace sightline
