#include <fmt/format.h>

#include "app/demo/demo_parts.h"
#include "app/watch_site.h"
#include "io/embedded.h"
#include "pipeline/survey/scene_file.h"
#include "session/practice_instruments.h"

namespace sightline {

int demonstrate_monitoring(CommonArguments common, int epochs, const Narrator& say) {
  const std::filesystem::path folder = std::filesystem::path(common.folder) / "site";
  unpack("config/site/", folder);
  // The scene begins anew each time, so its store must too.
  std::string store;
  for (int number = 1; store.empty() || std::filesystem::exists(store); ++number)
    store = (folder / fmt::format("girder-{}.db", number)).string();
  Scene scene = read_scene((folder / "scene.toml").string(),
                           {"climate.day=1 min", "climate.swing=8", "climate.refraction=1",
                            "climate.pillar_lean=0.2 mm", "climate.pillar_turn=1 mgon",
                            R"(climate.breathing=["0 mm", "0.03 mm", "0.12 mm"])", "climate.breathing_points=P1..P8"});
  scene.instruments.push_back({.id = "weather", .address = {.protocol = "vaisala"}});
  PracticeInstruments practice(std::move(scene));
  std::vector<std::string> overrides{"store='''" + store + "'''", "weather.every=0.1 s"};
  for (const auto& [id, url] : practice.emulator().urls())
    overrides.push_back(id == "weather" ? "weather.url=" + url : fmt::format("station.{}.url={}", id, url));
  overrides.insert(overrides.end(), common.overrides.begin(), common.overrides.end());
  const Site site((folder / "site.toml").string(), overrides);
  common.folder = folder.string();
  const auto invite = [&](const std::string& url) {
    say("Two emulated total stations watch a crane girder. A day takes a minute here, and the girder rises and falls\n"
        "with the temperature, which raises no alert. It sags in the ninth round, and again in the fifteenth.\n"
        "Open the live page: " +
        url + "\nCtrl-C ends the demo and writes " + (folder / "report.html").string() + "\n\n");
  };
  return watch_site(common, site, ServicePlan(site), {.epochs = epochs, .on_serving = invite});
}

}  // namespace sightline
