#include "pipeline/inspection/point_source.h"

#include <fmt/format.h>

#include "core/ellipsoid.h"
#include "core/errors.h"
#include "core/lists.h"
#include "core/text.h"
#include "fitting/solve/surface.h"
#include "io/job/observation_table.h"
#include "pipeline/adjustment.h"
#include "pipeline/survey/alignment_verdict.h"
#include "pipeline/survey/stored_input.h"

namespace sightline {
namespace {

/// Their joint covariance takes 160 MB, and seconds to factor.
constexpr int kMostCorrelatedPoints = 1500;

/// A job that has points and no observations.
PointSource given_points(const Job& job) {
  PointSource source;
  PointSet& points = source.points;
  const std::vector<Point>& all = job.network.points;
  points.planar = std::ranges::none_of(all, [](const Point& point) { return known(point.given[2]); });
  const Axes axes = points.planar ? kPlan : kSpace;
  for (const Point& point : all) {
    const Vector3 sigma = restricted(Vector3(point.sigma.data()), axes);
    const bool mixed = points.size() > 0 && sigma.allFinite() != points.has_sigmas();
    if (point.given_axes() != axes || mixed) {
      throw InputError(job.network.files[point.source.file], point.source.line,
                       "point " + quote(point.id) + " must have the same coordinates and sigmas as the others");
    }
    points.ids.push_back(point.id);
    points.positions.push_back(restricted(Vector3(point.given.data()), axes));
    if (sigma.allFinite()) points.covariances.emplace_back(sigma.cwiseAbs2().asDiagonal());
    source.stations.push_back(point.station_only);
  }
  if (!job.covariance.empty()) set_covariance(job.covariance, points);
  source.files = job.network.files;
  source.warnings = job.warnings;
  return source;
}

/// A session goes on to the frame that it was aligned to, if it still can.
void follow_alignment(const StoredSurvey& stored, PointSource& source) {
  source.suspicion.points = stored.suspects;
  if (alignment_words(stored.notes).empty()) return;
  try {
    source.align(stored.settings, stored.notes, nominals_in_force(stored.settings, stored.notes));
  } catch (const std::runtime_error& error) {
    source.frame_error = std::string("the session's alignment cannot be repeated: ") + error.what();
    source.warnings.add("alignment_lost", source.frame_error + ". The points are in the frame of its orientation");
  }
}

}  // namespace

void PointSource::align(const Setting& settings, const std::vector<Note>& notes, const Nominals& nominals) {
  const FrameRecipe recipe = frame_recipe(alignment_words(notes), nominals, part_in_force(settings, notes));
  std::vector<int> chosen;
  chosen.reserve(recipe.points.size());
  for (const std::string& id : recipe.points) chosen.push_back(find({id})[0]);
  const std::vector<Vector3> places = picked(points.positions, chosen);
  const Similarity motion = recipe.rule(places);
  const AlignmentVerdict verdict =
      judge_alignment(recipe, places, picked(points.covariances, chosen), tolerances_in_force(settings, notes), notes,
                      read_units(settings).length.name);
  warnings.append(verdict.warnings());
  suspicion.frame = verdict.rejected() || std::ranges::any_of(recipe.points, [&](const std::string& id) {
                      return suspicion.points.contains(id);
                    });
  part = recipe.part;
  anchors = picked(adjusted, chosen);
  frame = recipe.rule;
  for (Vector3& position : points.positions) position = motion(position);
  for (Matrix3& covariance : points.covariances)
    covariance = motion.rotation * covariance * motion.rotation.transpose();
}

std::vector<std::string> PointSource::point_names(const std::vector<std::string>& names) const {
  std::vector<std::string> all;
  for (const std::string& name : names) {
    const auto feature = std::ranges::find(probed, name, &ProbedFeature::name);
    const std::vector<std::string> own =
        feature != probed.end() ? picked(points.ids, feature->points) : std::vector{name};
    all.insert(all.end(), own.begin(), own.end());
  }
  return all;
}

const ProbedFeature* PointSource::probed_at(int point) const {
  const auto found =
      std::ranges::lower_bound(probed, point, {}, [](const ProbedFeature& own) { return own.points.back(); });
  return found != probed.end() ? &*found : nullptr;
}

std::vector<int> PointSource::find(const std::vector<std::string>& names) const {
  PointFinder::Found found{indices(points.size())};
  if (!names.empty()) found = PointFinder(points).find(point_names(names));
  if (!found.missing.empty()) {
    throw GeometryError("there is no point " + list_names(found.missing) +
                        (count(found.missing) == 1 ? did_you_mean(found.missing[0], points.ids) : ""));
  }
  drop_stations(found.points, names);
  return found.points;
}

void PointSource::drop_stations(std::vector<int>& chosen, const std::vector<std::string>& names) const {
  if (stations.empty()) return;
  std::erase_if(
      chosen, [&](int point) { return stations[point] && std::ranges::find(names, points.id(point)) == names.end(); });
}

PointSet PointSource::choose(const std::vector<int>& chosen) {
  PointSet set = count(chosen) == points.size() && std::ranges::is_sorted(chosen) ? points : points.subset(chosen);
  if (!solution || chosen.empty()) return set;
  if (count(chosen) > kMostCorrelatedPoints) {
    warnings.add("correlations_left_out",
                 fmt::format("the correlations of more than {} points are left out, so the uncertainties miss "
                             "what these {} have in common, such as the error of scale",
                             kMostCorrelatedPoints, chosen.size()));
    return set;
  }
  const std::vector<int> wanted = picked(adjusted, chosen);
  set.correlate(frame ? covariance_in_frame(*solution, wanted, anchors, frame) : covariance_of(*solution, wanted));
  return set;
}

PointSource points_of(std::shared_ptr<const Solution> solution) {
  PointSource source;
  PointSet& points = source.points;
  points.planar = std::ranges::none_of(solution->points, [](const PointResult& point) { return point.axes == kSpace; });
  for (int i = 0; i < count(solution->points); ++i) {
    const PointResult& point = solution->points[i];
    if (point.axes != (points.planar ? kPlan : kSpace)) continue;
    points.ids.push_back(solution->network.points[i].id);
    points.positions.push_back(restricted(point.position, point.axes));
    points.covariances.push_back(point.covariance);
    source.stations.push_back(point.station && !point.sighted);
    source.adjusted.push_back(i);
  }
  const Summary& summary = solution->summary;
  source.in_metres = summary.in_metres;
  if (summary.global_test.significant) source.understated = summary.sigma0 / summary.sigma_scale;
  source.files = solution->network.files;
  source.warnings.append(solution->warnings, "adjustment: ");
  source.solution = std::move(solution);
  return source;
}

PointSource load_points(const std::string& path, const std::vector<std::string>& overrides,
                        const std::optional<Unit>& unit, bool repeats) {
  std::vector<std::string> with_unit = overrides;
  if (unit) with_unit.insert(with_unit.begin(), "units.length=" + unit->name);
  std::optional<StoredSurvey> stored = read_stored_survey(path, overrides);
  if (!stored) {
    if (std::optional<PointFile> file = read_point_file(path, with_unit, repeats)) return {std::move(*file)};
  }
  Job job = stored ? std::move(stored->job) : read_job(path, overrides);
  const Unit length = job.length_unit;
  const Unit angle = job.angle_unit;
  PointSource source = job.network.observations.empty()
                           ? given_points(job)
                           : points_of(std::make_shared<Solution>(adjust_job(std::move(job)).solution));
  source.length_unit = length;
  source.angle_unit = angle;
  if (stored) source.instruments = stored->instruments;
  if (stored && source.solution) follow_alignment(*stored, source);
  return source;
}

}  // namespace sightline
