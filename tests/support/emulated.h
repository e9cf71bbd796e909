#pragma once

#include <memory>
#include <optional>
#include <string>

#include "acquisition/device.h"
#include "acquisition/emulator/emulator.h"
#include "tests/support/files.h"

namespace sightline::testing {

/// One instrument `S` without noise at the origin, and prisms A to F around it. B2 is 0.2 m beside B.
Scene small_scene(const std::string& protocol);

/// The readings of a levelled instrument at the origin with its zero to the north, by plain trigonometry.
Aim true_aim(const Scene& scene, const std::string& target);

/// Such an instrument, served on a real socket or terminal, with settings that keep a test short.
struct Emulated {
  explicit Emulated(Scene given, bool on_pty = false);

  Device& device();

  Scratch scratch;
  Scene scene;
  std::unique_ptr<Emulator> emulator;
  DeviceSettings settings;
  std::vector<std::pair<std::string, Measurement>> records;
  std::string wire;

 private:
  std::optional<Device> device_;
};

/// The message of the DeviceError that a call throws; "no error" without one.
std::string trouble_of(const std::function<void()>& call);

}  // namespace sightline::testing
