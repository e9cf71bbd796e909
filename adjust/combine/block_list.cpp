#include "adjust/combine/block_list.h"

#include <map>
#include <tuple>

#include "core/ellipsoid.h"
#include "core/errors.h"
#include "core/text.h"

namespace sightline {

void require_same_space(const std::vector<SurveyBlock>& blocks) {
  const auto terms = [](const EarthOptions& earth) {
    return earth.round ? std::vector{earth.radius, earth.origin[0], earth.origin[1], earth.map_coordinates ? 1.0 : 0.0}
                       : std::vector<double>();
  };
  for (const SurveyBlock& block : blocks) {
    if (block.compass.sense() * (block.compass.clockwise ? 1 : -1) !=
        blocks[0].compass.sense() * (blocks[0].compass.clockwise ? 1 : -1))
      throw GeometryError("the axes of " + block.name + " are a mirror image of those of " + blocks[0].name);
    if (terms(block.earth) != terms(blocks[0].earth))
      throw GeometryError(block.name + " and " + blocks[0].name +
                          " lie on different Earths; give both the same [earth], with its origin");
  }
}

void count_control_once(std::vector<SurveyBlock>& blocks, Diagnostics& warnings) {
  std::set<std::tuple<std::string, Kind, double>> seen;
  std::set<std::string> repeated;
  for (SurveyBlock& block : blocks) {
    if (!block.network) continue;
    Network& network = *block.network;
    std::vector<bool> doomed;
    for (const Observation& observation : network.observations) {
      const std::string& id = network.points[observation.to].id;
      doomed.push_back(observation.control && !seen.emplace(id, observation.kind, observation.value).second);
      if (doomed.back()) block.shared.insert(*repeated.insert(id).first);
    }
    network.remove_observations(doomed);
  }
  if (!repeated.empty())
    warnings.add("control_counted_once", "several blocks have the same weighted coordinates, which count once: " +
                                             list_names({repeated.begin(), repeated.end()}));
}

std::set<std::string> stacked_names(const std::vector<SurveyBlock>& blocks, const PointSet& control,
                                    Diagnostics& warnings) {
  std::map<std::string, int> uses;
  std::set<std::string> declared(control.ids.begin(), control.ids.end());
  for (const std::string& id : control.ids) ++uses[id];
  std::set<std::string> names;
  for (const SurveyBlock& block : blocks) {
    declared.insert(block.shared.begin(), block.shared.end());
    if (!block.network) names.insert(block.shared.begin(), block.shared.end());
    for (int p = 0; block.network && p < count(block.network->points); ++p) {
      const Point& point = block.network->points[p];
      if ((known_axes(block.positions[p]) | point.axes_with(Role::fixed)) != 0) ++uses[point.id];
    }
  }
  std::vector<std::string> apart;
  for (const auto& [id, number] : uses) {
    if (number > 1 && declared.contains(id)) names.insert(id);
    if (number > 1 && !declared.contains(id)) apart.push_back(id);
  }
  if (!apart.empty())
    warnings.add(
        "names_not_shared",
        "these names stand in several blocks but are not shared, so each block keeps its own: " + list_names(apart));
  return names;
}

}  // namespace sightline
