#include "adjust/live/point_checks.h"

#include <set>

namespace sightline {

namespace {

bool has_suspect_reading(const Solution& orientation, const std::string& id) {
  const Network& network = orientation.network;
  return orientation.summary.global_test.significant &&
         std::ranges::any_of(orientation.suspects, [&](const Suspect& suspect) {
           return orientation.observations[suspect.observation].status == Status::used &&
                  network.points[network.observations[suspect.observation].to].id == id;
         });
}

std::string culprit_among(const Locator& locator, const Network& sights, const std::string& id,
                          const Location* earlier) {
  std::set<int> stations;
  for (const Observation& observation : sights.observations) {
    if (locator.is_oriented(sights.points[observation.from].id)) stations.insert(observation.from);
  }
  std::vector<std::string> culprits;
  for (const int station : stations) {
    Network others = sights;
    std::erase_if(others.observations, [&](const Observation& observation) { return observation.from == station; });
    const std::optional<Location> without = locator.locate(others, id, earlier);
    if (without && without->test.dof > 0 && !without->test.significant) culprits.push_back(sights.points[station].id);
  }
  return count(culprits) == 1 ? culprits[0] : "";
}

}  // namespace

std::optional<CheckedLocation> locate_and_check(const Locator& locator, const Network& sights, const std::string& id,
                                                const std::optional<Location>& earlier) {
  const Location* prior = earlier ? &*earlier : nullptr;
  std::optional<Location> location = sights.observations.empty() ? std::nullopt : locator.locate(sights, id, prior);
  if (!location) location = earlier;
  if (!location) return std::nullopt;
  const bool misfit = location->test.significant;
  return CheckedLocation{*location, misfit || has_suspect_reading(locator.solution(), id),
                         misfit ? culprit_among(locator, sights, id, prior) : ""};
}

bool may_be_one_point(const Location& first, const Location& second) {
  return (second.position - first.position).squaredNorm() < 9 * (first.covariance + second.covariance).trace();
}

ReadingOffsets mean_offsets(std::span<const Sighting> readings, const Vector3& expected) {
  ReadingOffsets mean;
  for (const Sighting& sighting : readings) {
    const Measurement& read = sighting.measurement;
    const bool reversed = read.face() == 2;
    mean.hz += wrap_signed((reversed ? read.hz + kPi : read.hz) - expected[0]) / count(readings);
    mean.v += ((reversed ? kTurn - read.v : read.v) - expected[1]) / count(readings);
    mean.sd += (read.sd - expected[2]) / count(readings);
  }
  mean.across = expected[2] * std::hypot(mean.hz * std::sin(expected[1]), mean.v);
  return mean;
}

}  // namespace sightline
