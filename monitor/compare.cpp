#include "monitor/compare.h"

#include <set>

#include "core/errors.h"
#include "core/text.h"
#include "monitor/congruence.h"
#include "monitor/stable_points.h"
#include "monitor/strain.h"

namespace sightline {
namespace {

std::vector<std::string> ids_of(const Epoch& epoch) {
  std::vector<std::string> ids;
  ids.reserve(epoch.marks.size());
  for (const Epoch::Mark& mark : epoch.marks) ids.push_back(mark.id);
  std::ranges::sort(ids);
  return ids;
}

std::vector<std::string> ids_of(const Difference& difference, const Group& group) {
  std::vector<std::string> ids;
  ids.reserve(group.size());
  for (const int point : group) ids.push_back(difference.points()[point].earlier->id);
  return ids;
}

void require_targets(const std::vector<std::string>& ids, const Epoch& earlier, const Epoch& later,
                     const std::string& option) {
  std::vector<std::string> all;
  std::ranges::set_union(ids_of(earlier), ids_of(later), std::back_inserter(all));
  for (const std::string& id : ids) {
    if (!std::ranges::binary_search(all, id))
      throw InputError(option, 0, quote(id) + " is a measured target of neither epoch" + did_you_mean(id, all));
  }
}

template <typename Predicate>
Group points_where(const Difference& difference, const Predicate& predicate) {
  Group group = indices(count(difference.points()));
  std::erase_if(group, [&](int point) { return !predicate(difference.points()[point]); });
  return group;
}

/// Empty if there are none.
Group reference_points(const Difference& difference, const CompareOptions& options,
                       std::vector<std::string>& warnings) {
  if (!options.reference.empty()) {
    std::set<std::string> named(options.reference.begin(), options.reference.end());
    Group group =
        points_where(difference, [&](const CommonPoint& point) { return named.erase(point.earlier->id) > 0; });
    if (group.empty()) throw GeometryError("none of the reference points is a target of both epochs");
    if (!named.empty())
      warnings.push_back("not in both epochs, and so no reference: " + list_names({named.begin(), named.end()}));
    return group;
  }
  Group group = points_where(
      difference, [](const CommonPoint& point) { return point.earlier->reference || point.later->reference; });
  if (!group.empty()) return group;
  // Fixed points that only just give a datum were not chosen as evidence of stability.
  group = points_where(difference, [](const CommonPoint& point) { return point.earlier->held || point.later->held; });
  const int least =
      std::ranges::all_of(difference.points(), [](const CommonPoint& point) { return point.axes == kHeight; }) ? 1 : 2;
  return count(group) >= least && !difference.in_datum_of(group).datum.widened ? group : Group();
}

std::vector<std::string> describe_freedoms(const Difference& difference) {
  const Freedoms& freedoms = difference.freedoms();
  const bool has_plan =
      std::ranges::any_of(difference.points(), [](const CommonPoint& point) { return (point.axes & kPlan) != 0; });
  std::vector<std::string> words;
  if (freedoms[0] || freedoms[1] || freedoms[2]) words.emplace_back("shift");
  if (freedoms[kYaw] && has_plan) words.emplace_back("rotation about z");
  if (freedoms[kFirstRotation] || freedoms[kFirstRotation + 1]) words.emplace_back("tilt");
  if (freedoms[kScale] && has_plan) words.emplace_back("scale");
  return words;
}

/// Says when the moved points kept their shape too: the observations alone cannot tell which group moved.
void find_rival(const Difference& difference, int stable_points, Comparison& result) {
  Group moved = indices(count(result.points));
  std::erase_if(moved, [&](int point) { return !result.points[point].test.significant; });
  const int least = std::max(3, (stable_points + 1) / 2);
  const Group rival = count(moved) >= least ? largest_stable_group(difference, moved, result.alpha) : Group();
  if (count(rival) < least) return;
  result.rival = ids_of(difference, rival);
  result.warnings.push_back("there are two rival stable groups: " + list_names(result.rival) +
                            " also kept their shape among themselves, so they moved as one body" +
                            (result.reference_test
                                 ? ", or else the reference points did"
                                 : ", or else the others did; name the points that you trust with --reference"));
}

}  // namespace

std::vector<std::string> Comparison::moved() const {
  std::vector<std::string> ids;
  for (const PointChange& point : points) {
    if (point.test.significant) ids.push_back(point.id);
  }
  return ids;
}

std::vector<std::string> Comparison::stable() const {
  std::vector<std::string> ids;
  for (const PointChange& point : points) {
    if (point.stable) ids.push_back(point.id);
  }
  return ids;
}

bool Comparison::negative() const {
  const double level = level_for_each(alpha / 50, count(points));
  return global_test.significant ||
         std::ranges::any_of(points, [&](const PointChange& point) { return point.test.p_value < level; });
}

Comparison compare(Epoch earlier, Epoch later, const CompareOptions& options) {
  if (earlier.compass.east != later.compass.east || earlier.compass.north != later.compass.north) {
    throw InputError("the epochs have different axes; give both the same axes-xy");
  }
  require_targets(options.reference, earlier, later, "--reference");
  require_targets(options.exclude, earlier, later, "--exclude");
  const std::set<std::string> excluded(options.exclude.begin(), options.exclude.end());
  for (Epoch* epoch : {&earlier, &later})
    std::erase_if(epoch->marks, [&](const Epoch::Mark& mark) { return excluded.contains(mark.id); });
  Freedoms freedoms = options.freedoms;
  for (int k = 0; k < kMotions; ++k) freedoms[k] = freedoms[k] || earlier.freedoms[k] || later.freedoms[k];
  const Difference difference(earlier, later, freedoms, !options.common_datum);
  const Group all = indices(count(difference.points()));

  Comparison result{.alpha = options.alpha,
                    .common_datum = options.common_datum,
                    .freedoms = describe_freedoms(difference),
                    .compass = earlier.compass};
  std::ranges::set_difference(ids_of(earlier), ids_of(later), std::back_inserter(result.only_earlier));
  std::ranges::set_difference(ids_of(later), ids_of(earlier), std::back_inserter(result.only_later));
  result.global_test = test_congruence(difference, all, options.alpha);
  if (result.global_test.dof == 0) {
    throw GeometryError("the epochs share too few targets to be aligned and then tested: only " +
                        list_names(ids_of(difference, all)));
  }
  if (options.common_datum && (earlier.free || later.free)) {
    result.warnings.emplace_back(
        "an epoch is a free network, so the datum is common only if both have the same datum points and given "
        "coordinates");
  }

  const Group reference = reference_points(difference, options, result.warnings);
  if (!reference.empty()) result.reference_test = test_congruence(difference, reference, options.alpha);
  const Group& candidates = reference.empty() ? all : reference;
  const Group stable = options.common_datum ? Group() : largest_stable_group(difference, candidates, options.alpha);
  const Displacements displacements = difference.in_datum_of(stable.empty() ? candidates : stable);
  const std::vector<ChiSquareTest> tests =
      test_points(difference, displacements, level_for_each(options.alpha, count(all)));
  for (const int point : all) {
    const CommonPoint& common = difference.points()[point];
    result.points.push_back(
        {common.earlier->id, common.axes, common.earlier->position, displacements.vector[point],
         displacements.covariance[point], tests[point],
         options.common_datum ? !tests[point].significant : std::ranges::binary_search(stable, point),
         std::ranges::binary_search(reference, point)});
  }

  if (stable.empty() && !options.common_datum) {
    result.warnings.push_back(
        std::string("no stable group exists among the ") + (reference.empty() ? "" : "reference ") +
        "points. Displacements are given in the datum of all of them, and do not say which point moved");
  } else if (!options.common_datum) {
    Group lost;
    std::ranges::set_difference(reference, stable, std::back_inserter(lost));
    if (!lost.empty())
      result.warnings.push_back("reference points that did not stay with the others, and carry no datum: " +
                                list_names(ids_of(difference, lost)));
    find_rival(difference, count(stable), result);
  }
  if (displacements.datum.widened)
    result.warnings.emplace_back(
        "the stable points are too few to hold the datum; all points hold what they leave open");
  if (freedoms[kScale])
    result.warnings.emplace_back("the scale is part of the datum, so a uniform expansion cannot be seen");
  result.strain = homogeneous_strain(difference, displacements, options.alpha);
  if (result.strain && result.strain->partial)
    result.warnings.emplace_back(
        "the points lie in a plane or on a line, so the strain across it is unknown and is given as 0");
  return result;
}

}  // namespace sightline
