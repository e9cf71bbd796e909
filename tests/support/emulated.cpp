#include "tests/support/emulated.h"

namespace sightline::testing {

Scene small_scene(const std::string& protocol) {
  Scene scene{.targets = {{"A", {3, 4, 0}},
                          {"B", {10, -2, 1}},
                          {"C", {-7, -7, 3}},
                          {"D", {-20, 5, -1}},
                          {"E", {1, 30, 8}},
                          {"F", {6, 1, 2}, find_prism("mini")},
                          {"B2", {10, -1.8, 1}}}};
  scene.instruments.push_back(
      {.id = "S", .address = {.protocol = protocol, .host = "127.0.0.1"}, .sigma_angle = 0, .sigma_distance = {}});
  return scene;
}

Aim true_aim(const Scene& scene, const std::string& target) {
  const Vector3 line = std::ranges::find(scene.targets, target, &SceneTarget::id)->position;
  return {wrap_positive(std::atan2(line.x(), line.y())), std::acos(line.z() / line.norm()), line.norm(), 0.05};
}

Emulated::Emulated(Scene given, bool on_pty) : scene(std::move(given)) {
  if (on_pty) {
    scene.instruments[0].on_pty = true;
    scene.instruments[0].address.device = scratch.path("tty");
  }
  emulator = std::make_unique<Emulator>(scene);
  settings = {.address = parse_address(emulator->url("S")), .timeout = 1, .retries = 3, .back_off = 0.02};
}

Device& Emulated::device() {
  if (device_) return *device_;
  return device_.emplace(
      settings, [this](char direction, std::string_view bytes) { wire.append({direction}).append(bytes); },
      [this](const std::string& point, const Measurement& record) { records.emplace_back(point, record); });
}

std::string trouble_of(const std::function<void()>& call) {
  try {
    call();
  } catch (const DeviceError& error) {
    return error.what();
  }
  return "no error";
}

}  // namespace sightline::testing
