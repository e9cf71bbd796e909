#include "session/practice_instruments.h"

#include "core/text.h"

namespace sightline {
namespace {

Scene on_free_ports(Scene scene) {
  for (SceneInstrument& one : scene.instruments) one.address = {.protocol = one.address.protocol, .host = "127.0.0.1"};
  return scene;
}

}  // namespace

PracticeInstruments::PracticeInstruments(Scene scene) : emulator_(on_free_ports(std::move(scene))) {}

void PracticeInstruments::stand_in(Setting& settings, InstrumentOptions& options) {
  std::string sensor;
  for (const auto& [id, url] : emulator_.urls())
    (is_weather_protocol(parse_address(url).protocol) ? sensor : options.urls[id]) = url;
  // A rehearsal never reaches a real device.
  for (const Setting& station : settings.items_of("station")) {
    const Setting& id = station.require("id");
    if (station.find("url") != nullptr && !options.urls.contains(id.text()))
      id.fail("the scene has no instrument " + quote(id.text()));
  }
  if (const Setting* weather = settings.find("weather"); weather != nullptr && weather->find("url") != nullptr) {
    if (sensor.empty()) weather->fail("the scene has no weather sensor");
    override_setting(settings, "weather.url=" + sensor);
  }
  options.cue = [this](const std::string& station, const std::string& target) {
    if (std::ranges::any_of(emulator_.urls(), [&](const auto& entry) { return entry.first == station; }))
      emulator_.sight(station, {target});
  };
}

}  // namespace sightline
