#include "monitor/compare.h"

#include <fmt/format.h>

#include <bit>
#include <set>

#include "core/errors.h"
#include "core/f_test.h"
#include "core/text.h"
#include "monitor/congruence.h"
#include "monitor/groups.h"
#include "monitor/neighbours.h"
#include "monitor/stable_points.h"
#include "monitor/strain/field.h"
#include "monitor/strain/homogeneous.h"

namespace sightline {
namespace {

std::vector<std::string> ids_of(const Epoch& epoch) {
  std::vector<std::string> ids;
  ids.reserve(epoch.marks.size());
  for (const Epoch::Mark& mark : epoch.marks) {
    if (!mark.station) ids.push_back(mark.id);
  }
  std::ranges::sort(ids);
  return ids;
}

std::vector<std::string> ids_of(const Difference& difference, const Group& group) {
  std::vector<std::string> ids;
  ids.reserve(group.size());
  for (const int point : group) ids.push_back(difference.points()[point].earlier->id);
  return ids;
}

template <typename Predicate>
Group points_where(const Difference& difference, const Predicate& predicate) {
  Group group = difference.targets();
  std::erase_if(group, [&](int point) { return !predicate(difference.points()[point]); });
  return group;
}

/// Empty if there are none.
Group reference_points(const Difference& difference, const CompareOptions& options, Diagnostics& warnings) {
  if (!options.reference.empty()) {
    std::set<std::string> named(options.reference.begin(), options.reference.end());
    Group group =
        points_where(difference, [&](const CommonPoint& point) { return named.erase(point.earlier->id) > 0; });
    if (group.empty()) throw GeometryError("none of the reference points is a target of both epochs");
    if (!named.empty())
      warnings.add("reference_missing",
                   "not in both epochs, and so no reference: " + list_names({named.begin(), named.end()}));
    return group;
  }
  Group group = points_where(
      difference, [](const CommonPoint& point) { return point.earlier->reference || point.later->reference; });
  if (!group.empty()) return group;
  // Fixed points that only just give a datum were not chosen as evidence of stability.
  group = points_where(difference, [](const CommonPoint& point) { return point.earlier->held || point.later->held; });
  const int least = difference.heights_only() ? 1 : 2;
  return count(group) >= least && !difference.in_datum_of(group).datum.widened ? group : Group();
}

std::vector<std::string> describe_freedoms(const Difference& difference) {
  const Freedoms& freedoms = difference.freedoms();
  const bool has_plan = !difference.heights_only();
  std::vector<std::string> words;
  if (freedoms[0] || freedoms[1] || freedoms[2]) words.emplace_back("shift");
  if (freedoms[kYaw] && has_plan) words.emplace_back("rotation about z");
  if (freedoms[kFirstRotation] || freedoms[kFirstRotation + 1]) words.emplace_back("tilt");
  if (freedoms[kScale] && has_plan) words.emplace_back("scale");
  return words;
}

/// Says when the moved points kept their shape too: the observations alone cannot tell which group moved.
void find_rival(const Difference& difference, int stable_points, Comparison& result) {
  Group moved;
  for (int i = 0; i < count(result.points); ++i) {
    if (result.points[i].test.significant) moved.push_back(difference.targets()[i]);
  }
  const int least = std::max(3, (stable_points + 1) / 2);
  const Group rival = count(moved) >= least ? largest_stable_group(difference, moved, result.alpha) : Group();
  if (count(rival) < least) return;
  result.rival = ids_of(difference, rival);
  const std::string text = "there are two rival stable groups: " + list_names(result.rival) +
                           " also kept their shape among themselves, so they moved as one body";
  if (result.reference_test) {
    result.warnings.add("rival_of_references", text + ", or else the reference points did");
  } else {
    result.warnings.add("rival_stable_group", text + ", or else the others did");
  }
}

Variance chosen_variance(const Epoch& earlier, const Epoch& later, const CompareOptions& options) {
  if (!options.estimated_variance) return options.variance;
  const Variance variance = pooled(earlier.variance, later.variance);
  if (variance.dof == 0 || variance.factor < 1e-12) {
    throw InputError("no_residuals", "neither epoch has residuals to estimate a variance from");
  }
  return variance;
}

void test_variances(const Difference& difference, Comparison& result) {
  const Variance& earlier = difference.earlier().variance;
  const Variance& later = difference.later().variance;
  result.pooled_variance = pooled(earlier, later);
  result.variance_test = test_agreement(earlier, later, result.alpha);
  const auto against_pooled = [&](const ChiSquareTest& test) {
    return f_test(test.statistic * result.variance.factor, test.dof, result.pooled_variance, result.alpha);
  };
  result.global_f_test = against_pooled(result.global_test);
  if (result.reference_test) result.reference_f_test = against_pooled(*result.reference_test);
  if (result.variance_test && result.variance_test->significant) {
    result.warnings.add(
        "variances_disagree",
        fmt::format(
            "the epochs' variances disagree (sigma0 {:.2f} and {:.2f}), so the sigmas of one are wrong or it has a "
            "blunder, and the tests may not keep their false-alarm rate",
            std::sqrt(earlier.factor), std::sqrt(later.factor)));
  }
}

void assume_stable(Comparison& result) {
  if (!result.reference_test) throw InputError("nothing_to_assume_stable", "there are no reference points");
  result.assumed_stable = true;
  if (result.reference_test->significant)
    result.warnings.add("stability_assumed",
                        "the reference points are assumed stable although their own test fails, so the "
                        "displacements are less certain than their sigmas say");
}

/// The stable group, or none, and the displacements in its datum, or else in that of all candidates.
std::pair<Group, Displacements> find_datum(const Difference& difference, const Group& candidates,
                                           const Comparison& result) {
  Displacements displacements = difference.in_datum_of(candidates, result.assumed_stable);
  if (result.assumed_stable) return {candidates, std::move(displacements)};
  if (result.common_datum) return {Group(), std::move(displacements)};
  const std::vector<ChiSquareTest> tests =
      test_points(difference, displacements, level_for_each(result.alpha, count(difference.targets())), candidates);
  if (!result.reference_test.value_or(result.global_test).significant &&
      std::ranges::none_of(candidates, [&](int point) { return tests[point].significant; }))
    return {candidates, std::move(displacements)};
  Group stable = largest_stable_group(difference, candidates, result.alpha);
  if (!stable.empty()) displacements = difference.in_datum_of(stable);
  return {std::move(stable), std::move(displacements)};
}

/// The changes of some points, which together have the false-alarm rate of the result.
std::vector<PointChange> changes_of(const Difference& difference, const Displacements& displacements,
                                    const Group& group, int tested, const Comparison& result) {
  if (group.empty()) return {};
  const double level = level_for_each(result.alpha, tested);
  const std::vector<ChiSquareTest> tests = test_points(difference, displacements, level, group);
  std::array<double, 4> forms{kMissing, kMissing, kMissing, kMissing};
  std::vector<PointChange> changes;
  changes.reserve(group.size());
  for (const int point : group) {
    const CommonPoint& common = difference.points()[point];
    const int dof = tests[point].dof;
    if (dof > 0 && !known(forms[dof])) forms[dof] = detectable_form(level, result.power, dof, result.variance.dof);
    changes.push_back({.id = common.earlier->id,
                       .axes = common.axes,
                       .position = common.earlier->position,
                       .displacement = displacements.vector[point],
                       .covariance = displacements.covariance[point],
                       .test = tests[point],
                       .shared_covariance = displacements.earlier_covariance[point],
                       .detectable = std::sqrt(forms[dof] * spectrum3(displacements.covariance[point]).values[2]),
                       .moved = tests[point].significant && result.datum_found});
  }
  return changes;
}

/// A point that carries the datum drags it along, so only a part of its movement shows as its displacement.
void allow_for_datum(const DatumChange& datum, int point, PointChange& change) {
  if (!known(change.detectable) || datum.generators.cols() == 0) return;
  const Matrix3 shown =
      Matrix3::Identity() - datum.generators.middleRows<3>(field_row(point))
                                .lazyProduct(datum.constraints.middleRows<3>(field_row(point)).transpose());
  const Matrix3 weight = shown.transpose() * pseudo_inverse(change.covariance, 1e-8).inverse * shown;
  const double least_weight = spectrum3(weight).values[3 - std::popcount(change.axes)];
  const double form = square(change.detectable) / spectrum3(change.covariance).values[2];
  change.detectable = change.test.dof == std::popcount(change.axes) ? std::sqrt(form / least_weight) : kMissing;
}

void explain_datum(const Difference& difference, const Group& reference, const Group& stable, Comparison& result) {
  if (stable.empty()) {
    result.warnings.add(
        "no_stable_group",
        std::string("no stable group exists among the ") + (reference.empty() ? "" : "reference ") +
            "points. Displacements are given in the datum of all of them, and do not say which point moved");
    return;
  }
  Group lost;
  std::ranges::set_difference(reference, stable, std::back_inserter(lost));
  if (!lost.empty())
    result.warnings.add("reference_moved", "reference points that did not stay with the others, and carry no datum: " +
                                               list_names(ids_of(difference, lost)));
  if (lost.size() >= stable.size())
    result.warnings.add(
        "few_stable_references",
        "no more than half of the reference points are stable, and so few can agree by chance; check them against "
        "points farther away");
  if (reference.empty() && 2 * stable.size() <= difference.targets().size()) {
    result.warnings.add(
        "few_stable_points",
        fmt::format("only {} of the {} points are stable, so the datum rests on a small part of the network, and the "
                    "displacements far from it are uncertain; see how neighbours moved against each other",
                    stable.size(), difference.targets().size()));
  }
  find_rival(difference, count(stable), result);
}

void analyse_shapes(const Difference& difference, const Displacements& displacements, const CompareOptions& options,
                    Comparison& result) {
  const Group& all = difference.targets();
  if (options.homogeneous_strain) result.strain = homogeneous_strain(difference, displacements, all, options.alpha);
  if (result.strain && result.strain->partial)
    result.warnings.add("strain_partial",
                        "the points lie in a plane or on a line, so the strain across it is unknown and is given as 0");
  Group stable;
  for (int i = 0; i < count(all); ++i) {
    if (result.points[i].stable) stable.push_back(all[i]);
  }
  for (const NamedGroup& named : options.groups) {
    const std::set<std::string> ids(named.points.begin(), named.points.end());
    const Group group =
        points_where(difference, [&](const CommonPoint& point) { return ids.contains(point.earlier->id); });
    GroupChange& change =
        result.groups.emplace_back(analyse_group(difference, displacements, group, stable, options.alpha));
    change.name = named.name;
    change.points = ids_of(difference, group);
  }
  if (count(all) <= options.most_field_points) result.field = strain_field(difference, displacements, options.alpha);
}

}  // namespace

void require_targets(const std::vector<std::string>& ids, const Epoch& earlier, const Epoch& later,
                     DiagnosticCode code) {
  if (ids.empty()) return;
  std::vector<std::string> all;
  std::ranges::set_union(ids_of(earlier), ids_of(later), std::back_inserter(all));
  for (const std::string& id : ids) {
    if (!std::ranges::binary_search(all, id))
      throw InputError(code, quote(id) + " is a measured target of neither epoch" + did_you_mean(id, all));
  }
}

Comparison compare(Epoch earlier, Epoch later, const CompareOptions& options) {
  if (earlier.compass.east != later.compass.east || earlier.compass.north != later.compass.north) {
    throw InputError("the epochs have different axes; give both the same axes-xy");
  }
  require_targets(options.reference, earlier, later, "unknown_reference_point");
  require_targets(options.exclude, earlier, later, "unknown_excluded_point");
  const std::set<std::string> excluded(options.exclude.begin(), options.exclude.end());
  for (Epoch* epoch : {&earlier, &later})
    std::erase_if(epoch->marks, [&](const Epoch::Mark& mark) { return excluded.contains(mark.id); });
  Freedoms freedoms = options.freedoms;
  for (int k = 0; k < kMotions; ++k) freedoms[k] = freedoms[k] || earlier.freedoms[k] || later.freedoms[k];
  const Difference difference(earlier, later, freedoms, !options.common_datum,
                              chosen_variance(earlier, later, options));
  const Group& all = difference.targets();

  Comparison result{.alpha = options.alpha,
                    .power = options.power,
                    .variance = difference.variance(),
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
    result.warnings.add(
        "datum_may_differ",
        "an epoch is a free network, so the datum is common only if both have the same datum points and given "
        "coordinates");
  }

  const Group reference = reference_points(difference, options, result.warnings);
  if (!reference.empty()) result.reference_test = test_congruence(difference, reference, options.alpha);
  if (options.assume_stable) assume_stable(result);
  test_variances(difference, result);
  const auto [stable, displacements] = find_datum(difference, reference.empty() ? all : reference, result);
  result.datum_found = options.common_datum || !stable.empty();
  result.points =
      changes_of(difference, displacements, all, count(all) - (options.assume_stable ? count(reference) : 0), result);
  // With a fiftieth of alpha for these, the false alarms of `deformed` stay within 1.02 alpha.
  const double beyond_doubt = level_for_each(options.alpha / 50, count(all));
  for (int i = 0; i < count(all); ++i) {
    PointChange& point = result.points[i];
    point.beyond_doubt = point.test.p_value < beyond_doubt;
    point.stable = options.common_datum ? !point.test.significant : std::ranges::binary_search(stable, all[i]);
    point.reference = std::ranges::binary_search(reference, all[i]);
    if (point.stable) allow_for_datum(displacements.datum, all[i], point);
  }
  test_neighbours(difference, displacements, result);
  Group stations;
  std::ranges::set_difference(indices(count(difference.points())), all, std::back_inserter(stations));
  result.stations = changes_of(difference, displacements, stations, count(stations), result);

  if (!options.common_datum) explain_datum(difference, reference, stable, result);
  if (displacements.datum.widened)
    result.warnings.add("datum_widened",
                        "the stable points are too few to fix the datum, so all points define the rest of it");
  if (freedoms[kScale])
    result.warnings.add("scale_in_datum", "the scale is part of the datum, so a uniform expansion cannot be seen");
  analyse_shapes(difference, displacements, options, result);
  return result;
}

}  // namespace sightline
