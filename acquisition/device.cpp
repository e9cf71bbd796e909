#include "acquisition/device.h"

#include <fmt/format.h>

#include <utility>

#include "core/errors.h"
#include "core/network.h"
#include "core/text.h"
#include "core/time.h"

namespace sightline {

Aim Aim::in_face(int face) const {
  if (is_face_two(v) == (face == 2)) return *this;
  return {wrap_positive(hz + kPi), kTurn - v, sd, tolerance};
}

double Aim::distance_to(const Aim& other) const {
  const double own = known(sd) ? sd : other.sd;
  const double theirs = known(other.sd) ? other.sd : sd;
  const auto end = [](const Aim& aim, double length) {
    return std::array{length * std::sin(aim.v) * std::sin(aim.hz), length * std::sin(aim.v) * std::cos(aim.hz),
                      length * std::cos(aim.v)};
  };
  const std::array<double, 3> a = end(*this, own);
  const std::array<double, 3> b = end(other, theirs);
  return std::sqrt(square(a[0] - b[0]) + square(a[1] - b[1]) + square(a[2] - b[2]));
}

Device::Device(DeviceSettings settings, Trace trace, KeyHandler on_key)
    : settings_(std::move(settings)), link_(settings_.address, std::move(trace)) {
  const Protocol* protocol = find_protocol(settings_.address.protocol);
  if (protocol == nullptr) throw ValueError(quote(settings_.address.protocol) + " is no protocol of an instrument");
  driver_ = protocol->make(link_, settings_);
  driver_->on_key = std::move(on_key);
}

void Device::open() {
  if (connected_ && link_.is_open()) return;
  connected_ = false;
  if (!link_.is_open()) link_.open(steady_now() + std::min(settings_.timeout, 5.0));
  identity_ = driver_->connect();
  connected_ = true;
}

void Device::note_failure(const DeviceError& error) {
  if (error.trouble == Trouble::cancelled) return;
  silences_ = error.trouble == Trouble::silent ? silences_ + 1 : 0;
  // A late answer needs the link to stay open. But a peer that vanished without a word shows only as silence.
  if (silences_ > 0 && silences_ % 3 == 0) link_.close();
  connected_ = connected_ && link_.is_open();
  if (connected_) return;
  back_off_ = std::clamp(2 * back_off_, settings_.back_off, kLongestBackOff);
  next_attempt_ = steady_now() + back_off_;
}

void Device::with_retries(const std::function<bool()>& attempt) {
  // Within one call the pauses start anew, because somebody is waiting for it.
  double pause = settings_.back_off;
  for (int tries = 0;; ++tries) {
    const bool last = tries == settings_.retries;
    try {
      open();
      const bool good = attempt();
      silences_ = 0;
      back_off_ = 0;
      if (good || last) return;
    } catch (const DeviceError& error) {
      note_failure(error);
      if (!is_worth_retrying(error.trouble)) throw;
      if (last) {
        connected_ = connected_ && !is_link_trouble(error.trouble);
        throw DeviceError(error.trouble, error.what() + (tries > 0 ? fmt::format(" ({} attempts)", tries + 1) : ""));
      }
      if (error.trouble != Trouble::busy && link_.is_open()) continue;
      link_.pause(pause);
      pause = std::min(2 * pause, kLongestBackOff);
    }
  }
}

void Device::connect() {
  with_retries([] { return true; });
}

Measurement Device::measure(const MeasureRequest& request) {
  std::optional<Measurement> last;
  try {
    with_retries([&] {
      last = driver_->measure(request);
      return (last->doubts & kDistanceFailed) == 0;
    });
  } catch (const DeviceError&) {
    if (!last) throw;
  }
  return last.value_or(Measurement());
}

void Device::find_target(const Aim& aim, const MeasureRequest& request, bool narrow) {
  const bool fine_aim = settings_.fine_aim && identity_.can.fine_aim && request.on_prism();
  if (fine_aim && narrow && identity_.can.search) {
    // Only as far as the tolerance reaches, so that a neighbour stays out of view.
    const double reach = aim.tolerance / aim.sd;
    driver_->turn(aim.hz, aim.v, request, false);
    driver_->search(known(reach) ? std::min(settings_.search_window, reach) : settings_.search_window / 8);
    return;
  }
  try {
    driver_->turn(aim.hz, aim.v, request, fine_aim);
  } catch (const DeviceError& error) {
    if (error.trouble != Trouble::no_target || !identity_.can.search) throw;
    try {
      driver_->search(settings_.search_window);
    } catch (const DeviceError& second) {
      throw second.trouble == Trouble::unsupported ? error : second;
    }
  }
}

Measurement Device::measure_at(const Aim& aim, const MeasureRequest& request) {
  std::optional<Measurement> best;
  bool narrow = false;
  try {
    with_retries([&] {
      // A narrow search may miss a target that has moved, so it alternates with the usual one.
      const bool was_narrow = std::exchange(narrow, false);
      try {
        find_target({aim.hz, aim.v, known(aim.sd) || !best ? aim.sd : best->sd, aim.tolerance}, request, was_narrow);
      } catch (const DeviceError& error) {
        narrow = error.trouble == Trouble::several_targets;
        if (was_narrow && error.trouble == Trouble::unsupported) return false;
        throw;
      }
      Measurement measurement = driver_->measure(request);
      narrow = aim.distance_to({measurement.hz, measurement.v, measurement.sd}) > aim.tolerance;
      if (narrow) measurement.doubts |= kOffTarget;
      if (!best || measurement.doubts <= best->doubts) best = std::move(measurement);
      return (best->doubts & (kOffTarget | kDistanceFailed)) == 0;
    });
  } catch (const DeviceError&) {
    if (!best) throw;
  }
  if (!best) throw DeviceError(Trouble::several_targets, "several targets are in view; cover the others");
  return *best;
}

void Device::turn(const Aim& aim) {
  with_retries([&] {
    driver_->turn(aim.hz, aim.v, {.distance = false}, false);
    return true;
  });
}

void Device::show_point(const std::string& id) {
  with_retries([&] {
    driver_->show_point(id);
    return true;
  });
}

bool Device::at_rest() const { return connected_ || steady_now() < next_attempt_; }

void Device::idle(double deadline) {
  try {
    if (connected_) {
      driver_->listen(deadline);
    } else if (steady_now() < next_attempt_) {
      link_.pause(std::min(deadline, next_attempt_) - steady_now());
    } else {
      open();
    }
  } catch (const DeviceError& error) {
    note_failure(error);
    throw;
  }
}

}  // namespace sightline
