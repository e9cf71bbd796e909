#include "io/job/field_observations.h"

#include <fmt/format.h>

#include <filesystem>

#include "core/errors.h"
#include "core/text.h"

namespace sightline {

std::pair<std::string, std::string> network_names(const FieldFile& file, const FieldFile::Sighting& sighting) {
  const FieldFile::Setup& setup = file.setups[sighting.setup];
  if (!setup.local && !setup.station.empty()) return {setup.station, sighting.target};
  const std::string stem = std::filesystem::path(file.path).stem().string();
  const std::string station = fmt::format("{}/{}", stem, sighting.setup + 1);
  return {station, setup.local && sighting.backsight ? station + "/" + sighting.target : sighting.target};
}

bool can_be_adjusted(const FieldFile& file, const FieldFile::Sighting& sighting) {
  const auto [station, target] = network_names(file, sighting);
  return sighting.in_range() && !target.empty() && target != station;
}

std::vector<FieldFile::Sighting> with_backsights(const FieldFile& file) {
  std::vector<FieldFile::Sighting> all;
  for (auto first = file.sightings.begin(); first != file.sightings.end();) {
    const auto last = std::find_if(first, file.sightings.end(),
                                   [&](const FieldFile::Sighting& next) { return next.setup != first->setup; });
    const FieldFile::Setup& setup = file.setups[first->setup];
    if (!setup.backsight.empty() && known(setup.backsight_hz) &&
        std::ranges::find(first, last, setup.backsight, &FieldFile::Sighting::target) == last) {
      all.push_back({.setup = first->setup,
                     .target = setup.backsight,
                     .hz = setup.backsight_hz,
                     .backsight = true,
                     .line = setup.line});
    }
    all.insert(all.end(), first, last);
    first = last;
  }
  return all;
}

void add_field_observations(const FieldFile& file, ObservationDefaults defaults, NetworkBuilder& builder,
                            Reading& reading) {
  if (file.sightings.empty())
    throw InputError(file.path, 0,
                     "this " + file.format +
                         " file holds coordinates but no sightings; sightline convert -o DIR makes a table of them");
  reading.warnings.insert(reading.warnings.end(), file.warnings.begin(), file.warnings.end());
  const int index = builder.add_file(file.path);
  std::vector<std::string> unusable;
  for (const FieldFile::Sighting& sighting : with_backsights(file)) {
    const auto [station, target] = network_names(file, sighting);
    if (!can_be_adjusted(file, sighting)) {
      unusable.push_back(std::to_string(sighting.line));
      continue;
    }
    const Source source{index, sighting.line};
    const Observation common{.from = builder.point(station, source),
                             .to = builder.point(target, source),
                             .instrument_height = known(sighting.hi) ? sighting.hi : 0,
                             .target_height = known(sighting.ht) ? sighting.ht : 0,
                             .source = source};
    for (const auto& [kind, value] : {std::pair(Kind::direction, sighting.hz),
                                      {Kind::zenith, sighting.v},
                                      {Kind::slope_distance, sighting.sd},
                                      {Kind::horizontal_distance, sighting.hd},
                                      {Kind::height_difference, sighting.dh}}) {
      if (!known(value)) continue;
      Observation& observation = builder.network.observations.emplace_back(common);
      observation.kind = kind;
      observation.value = value;
      observation.face_two = traits(kind).angular && is_face_two(sighting.v);
      if (kind == Kind::direction)
        observation.set = builder.set(common.from, fmt::format("{}.{}", index + 1, sighting.setup + 1));
      observation.sigma = defaults.sigma(observation);
      observation.instrument = defaults.instrument(observation);
    }
  }
  if (!unusable.empty())
    reading.warnings.push_back(file.path + ": left out, because of its angles or its target's name: line " +
                               list_names(unusable));
}

}  // namespace sightline
