#include "monitor/watch/screening.h"

#include <set>

#include "adjust/adjust.h"
#include "core/ellipsoid.h"
#include "core/errors.h"
#include "core/lists.h"
#include "core/text.h"
#include "monitor/watch/faces.h"

namespace sightline {
namespace {

void keep_largest_part(Network& network, EpochFindings& findings) {
  Partition parts(count(network.points));
  std::vector<bool> observed(network.points.size(), false);
  for (const Observation& observation : network.observations) {
    for (const int point : observation.points()) {
      if (point == kNone) continue;
      parts.join(point, observation.to);
      observed[point] = true;
    }
  }
  std::vector<std::pair<int, int>> sizes(network.points.size());
  for (int point = 0; point < count(sizes); ++point) {
    // A listed point that was not read is no concern of the adjustment.
    network.points[point].wanted = 0;
    if (!observed[point]) continue;
    sizes[parts.find(point)].first += network.points[point].reference ? 1 : 0;
    ++sizes[parts.find(point)].second;
  }
  const int kept = static_cast<int>(std::ranges::max_element(sizes) - sizes.begin());
  std::vector<int> apart = indices(count(sizes));
  std::erase_if(apart, [&](int point) { return !observed[point] || parts.find(point) == kept; });
  if (apart.empty()) return;
  findings.warnings.add("not_watched", "no sight joins these points to the others, so they are not watched: " +
                                           list_names(network.ids(apart)));
  std::vector<bool> doomed;
  doomed.reserve(network.observations.size());
  for (const Observation& observation : network.observations) doomed.push_back(parts.find(observation.to) != kept);
  network.remove_observations(doomed);
}

std::set<std::string> targets_of(const Network& network) {
  std::set<std::string> ids;
  for (const Observation& observation : network.observations) ids.insert(network.points[observation.to].id);
  return ids;
}

}  // namespace

KnownPlaces places_of(const Epoch& epoch, const EarthOptions& earth) {
  KnownPlaces places{.earth = earth};
  for (const Epoch::Mark& mark : epoch.marks) places.position[mark.id] = restricted(mark.position, mark.axes, kMissing);
  return places;
}

AdjustedRound adjust_round(Network network, AdjustOptions options, const KnownPlaces& places, EpochFindings& findings) {
  network = release_control(std::move(network));
  std::set<std::string> unplaced = targets_of(network);
  const FaceScreening faces = mean_faces(network, options.alpha);
  for (const std::string& sight : faces.rejected) findings.rejected.push_back("both faces " + sight);
  if (network.observations.empty()) throw GeometryError("there are no readings");
  keep_largest_part(network, findings);
  options.a_posteriori = false;
  options.reduce_rounds = false;
  const bool warm = !places.position.empty();
  if (warm) options.earth = places.earth;
  for (Point& point : network.points) {
    if (const auto found = places.position.find(point.id); found != places.position.end())
      Vector3::Map(point.given.data()) = found->second;
  }
  const Solution solution = warm ? readjust(std::move(network), options) : adjust(std::move(network), options);

  for (const Suspect& suspect : solution.suspects) {
    if (solution.observations[suspect.observation].status == Status::rejected)
      findings.rejected.push_back(solution.network.describe(solution.network.observations[suspect.observation]));
  }
  for (const Undetermined& point : solution.undetermined)
    findings.warnings.add("undetermined",
                          solution.network.points[point.point].id + " is not determined: " + point.reason);
  AdjustedRound round{epoch_of(solution, true), solution.options.earth};
  for (const Epoch::Mark& mark : round.epoch.marks) unplaced.erase(mark.id);
  findings.unusable.assign(unplaced.begin(), unplaced.end());
  Variance& variance = round.epoch.variance;
  if (faces.variance.factor > variance.factor && too_large(faces.variance, 1e-3)) variance = faces.variance;
  findings.variance = variance.dof > 0 ? variance : faces.variance;
  return round;
}

}  // namespace sightline
