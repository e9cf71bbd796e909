#include "adjust/results.h"

#include <set>
#include <utility>

#include "adjust/model/bearing.h"
#include "adjust/precision.h"
#include "adjust/quality/ray_gaps.h"
#include "adjust/quality/reliability.h"
#include "adjust/quality/suspects.h"
#include "adjust/quality/variance_components.h"
#include "adjust/quality/warnings.h"
#include "core/ellipsoid.h"

namespace sightline {
namespace {

/// Two adjusted points have different given places in plan, so the datum takes its scale from them.
bool has_given_length(const Network& network, const Selection& selection) {
  std::set<std::pair<double, double>> places;
  for (int p = 0; p < count(network.points) && count(places) < 2; ++p) {
    const Point& point = network.points[p];
    if ((point.given_axes() & selection.axes[p] & kPlan) == kPlan) places.emplace(point.given[0], point.given[1]);
  }
  return count(places) > 1;
}

void summarise(const Survey& survey, const Fit& fit, Summary& summary) {
  const AdjustOptions& options = survey.options;
  summary.rejected = fit.rejected();
  summary.observations = fit.rows() - summary.rejected;
  summary.left_out = count(survey.network.observations) - fit.rows();
  summary.unknowns = fit.design.columns();
  summary.defect = fit.defect.size();
  summary.dof = fit.dof();
  summary.iterations = fit.iterations;
  summary.vtpv = fit.design.square_sum();
  if (summary.dof > 0) summary.sigma0 = std::sqrt(summary.vtpv / summary.dof);
  // Residuals of zero come from invented data, not from perfect instruments.
  const bool estimated = options.a_posteriori && summary.sigma0 > 1e-6;
  if (estimated) summary.sigma_scale = summary.sigma0;
  summary.global_test = chi_square_test(summary.vtpv, summary.dof, options.alpha);
  summary.critical_w = normal_limit(options.alpha_w);
  for (int dimensions = 1; dimensions <= 3; ++dimensions) {
    summary.confidence_factor[dimensions] =
        std::sqrt(quadratic_form_limit(1 - options.confidence, dimensions, estimated ? summary.dof : 0));
  }
  summary.free_rotations = fit.defect.rotations();
  summary.free_scale = fit.defect.scale();
  summary.in_metres = !summary.free_scale || has_given_length(survey.network, fit.selection);
  summary.free_shifts = summary.defect - summary.free_rotations - (summary.free_scale ? 1 : 0);
}

std::vector<PointResult> point_results(const Survey& survey, const Fit& fit, const Assessment& assessment,
                                       double scale) {
  const Network& network = survey.network;
  const Earth& earth = survey.earth;
  const std::vector<bool> sighted = sighted_points(network, fit.selection);
  const std::vector<bool> stations = station_points(network, fit.selection);
  const std::vector<Axes> datum = datum_axes(network, fit.selection);
  std::vector<PointResult> points(network.points.size());
  for (int p = 0; p < count(points); ++p) {
    const Axes fixed = network.points[p].axes_with(Role::fixed);
    PointResult& result = points[p];
    result.adjusted = fit.selection.unknown_axes(network, p);
    result.axes = result.adjusted | fixed;
    result.station = stations[p];
    result.sighted = sighted[p];
    result.datum = fit.defect.size() > 0 && datum[p] != 0;
    result.covariance = square(scale) * assessment.covariance[p];
    Vector3 position = restricted(fit.state.position[p] + earth.origin(), ~fixed) +
                       restricted(Vector3(network.points[p].given.data()), fixed);
    if (earth.round()) {
      const Place place = earth.place(fit.state.position[p]);
      result.map =
          restricted(earth.options().map_coordinates ? position : place.map + earth.origin(), result.axes, kMissing);
      // A height alone, or a place without one, has no Cartesian form.
      if (earth.options().map_coordinates && result.axes == kSpace) {
        position = place.cartesian + earth.origin();
        result.covariance = place.jacobian * result.covariance * place.jacobian.transpose();
      }
    }
    result.position = restricted(position, result.axes, kMissing);
  }
  return points;
}

std::vector<StationResult> station_results(const Survey& survey, const Fit& fit, const Vector& sigmas,
                                           const std::vector<PointResult>& points) {
  const Network& network = survey.network;
  const Layout& layout = fit.model.layout();
  const IndexLists sets_at(count(points), [&](const auto& add) {
    for (int set = 0; set < count(network.sets); ++set) {
      if (layout.orientation[set] != kNone) add(network.sets[set].station, set);
    }
  });
  std::vector<StationResult> stations;
  for (int point = 0; point < count(points); ++point) {
    if (!points[point].station || network.body_at(point) != nullptr) continue;
    StationResult& station = stations.emplace_back(StationResult{.point = point});
    double north = network.compass.north_bearing();
    if (survey.earth.round()) {
      const Place place = survey.earth.place(fit.state.position[point]);
      station.rotation = place.horizon.transpose();
      north = bearing_of(place.north);
    }
    double twist = 0;
    if (const int column = layout.tilt[point]; column != kNone) {
      // The attitude is a tilt about a level axis, after a twist that belongs to the orientations.
      const Matrix3 into_horizon = (fit.state.attitude.at(point).rotation * station.rotation).transpose();
      station.rotation = fit.state.attitude.at(point).rotation.transpose();
      station.tilt = {angle_between(into_horizon.col(2), Vector3::UnitZ()),
                      sigmas.segment<2>(column).norm() / std::numbers::sqrt2};
      twist = -yaw_of(into_horizon);
    }
    for (const int set : sets_at[point]) {
      const double azimuth = network.compass.sense() * (fit.state.orientation[set] + twist - north);
      station.orientations.emplace_back(set, Estimate{wrap_positive(azimuth), sigmas[layout.orientation[set]]});
    }
    if (!sets_at[point].empty())
      station.rotation *= rotation_from_vector({0, 0, -fit.state.orientation[sets_at[point][0]]});
  }
  return stations;
}

std::vector<BodyResult> body_results(const Survey& survey, const Fit& fit, const Assessment& assessment, double scale) {
  const Network& network = survey.network;
  std::map<int, std::pair<double, int>> squares;
  for (int i = 0; !network.bodies.empty() && i < count(network.observations); ++i) {
    if (!is_of(network.observations[i].kind, Family::local) || !(assessment.observations[i].redundancy > kUnchecked))
      continue;
    auto& [sum, terms] = squares[network.observations[i].from];
    sum += square(assessment.observations[i].residual);
    ++terms;
  }
  std::vector<BodyResult> results;
  for (int index = 0; index < count(network.bodies); ++index) {
    const RigidBody& body = network.bodies[index];
    if (body.set == kNone || fit.model.layout().tilt[body.origin] == kNone) continue;
    const PoseDeviation pose = pose_deviation(body, survey.earth, fit.state);
    const auto [sum, terms] = squares[body.origin];
    results.push_back({index, pose.rotation, pose.values,
                       square(scale) * pose.jacobian * assessment.frames.at(body.origin) * pose.jacobian.transpose(),
                       std::sqrt(sum / terms)});
  }
  return results;
}

std::vector<Estimate> parameter_results(const Network& network, const Fit& fit, const Vector& sigmas) {
  std::vector<Estimate> results;
  for (int k = 0; k < count(network.parameters); ++k) {
    const int column = fit.model.layout().parameter[k];
    results.push_back(
        {network.parameters[k].value + fit.state.parameters[k], column != kNone ? sigmas[column] : kMissing});
  }
  return results;
}

std::vector<InstrumentErrorResult> error_results(const Survey& survey, const Fit& fit, const Vector& sigmas,
                                                 double scale) {
  std::vector<InstrumentErrorResult> results;
  for (int instrument = 0; instrument < count(survey.network.instruments); ++instrument) {
    for (int error = 0; error < kInstrumentErrors; ++error) {
      if (!survey.network.instruments[instrument].estimate[error]) continue;
      InstrumentErrorResult& result = results.emplace_back(InstrumentErrorResult{instrument, error});
      const int column = fit.model.layout().error[instrument][error];
      if (column == kNone) continue;
      // On a round Earth the unknown corrects the given coefficient.
      const double given =
          error == slot(InstrumentError::refraction) && survey.earth.round() ? survey.earth.options().refraction : 0;
      const double value = fit.state.errors[instrument][error];
      result.estimate = {given + value, sigmas[column]};
      result.p_value =
          scale == 1 ? normal_tail(value / sigmas[column]) : student_tail(value / sigmas[column], fit.dof());
      result.significant = result.p_value < survey.options.alpha;
    }
  }
  return results;
}

std::vector<Undetermined> undetermined_points(const Network& network, const Selection& selection) {
  const Selection everything(network);
  std::vector<Undetermined> found;
  for (int p = 0; p < count(network.points); ++p) {
    const Point& point = network.points[p];
    const auto reason = selection.reasons.find(p);
    const Axes unused = reason != selection.reasons.end() && selection.axes[p] == 0 ? point.axes_with(Role::unused) : 0;
    const Axes lost = (point.wanted | everything.axes[p] | unused) & ~selection.axes[p] & ~point.axes_with(Role::fixed);
    if (lost == 0) continue;
    const char* otherwise = (lost & everything.axes[p]) != 0
                                ? "its observations went with other points that were left out"
                                : "nothing observes it";
    found.push_back({p, lost, (selection.axes[p] | point.axes_with(Role::fixed)) == 0,
                     reason != selection.reasons.end() ? reason->second.text : otherwise});
  }
  return found;
}

}  // namespace

void collect_results(const Survey& survey, Fit fit, Solution& solution) {
  Summary& summary = solution.summary;
  summarise(survey, fit, summary);
  const Cofactors cofactors(fit.normal, fit.datum(survey));
  Assessment assessment = assess(survey, fit, cofactors);
  const Vector sigmas = summary.sigma_scale * assessment.variance.cwiseMax(0.0).cwiseSqrt();
  solution.points = point_results(survey, fit, assessment, summary.sigma_scale);
  solution.bodies = body_results(survey, fit, assessment, summary.sigma_scale);
  solution.parameters = parameter_results(survey.network, fit, sigmas);
  solution.observations = std::move(assessment.observations);
  solution.stations = station_results(survey, fit, sigmas, solution.points);
  solution.instrument_errors = error_results(survey, fit, sigmas, summary.sigma_scale);
  solution.variance_components = variance_components(survey, fit, solution.observations);
  solution.undetermined = undetermined_points(survey.network, fit.selection);
  solution.suspects = rank_suspects(survey, fit, solution.observations, summary.critical_w);
  measure_ray_gaps(survey.network, Equations(survey.network, fit.selection, survey.earth, fit.state),
                   solution.observations, solution.points);

  const Diagnostics of_solving = std::exchange(solution.warnings, {});
  add_warnings(survey, fit, solution);
  if (cofactors.datum().widened)
    solution.warnings.add(
        "datum_widened", "the datum points are too few to fix the network, so all points define the rest of the datum");
  solution.warnings.append(of_solving);
  solution.precision =
      std::make_shared<Precision>(Precision{survey.earth,
                                            fit.model.layout(),
                                            {std::move(fit.design), std::move(fit.normal), cofactors.datum()},
                                            std::move(fit.defect),
                                            std::exchange(fit.state.position, {}),
                                            std::move(fit.state)});
}

}  // namespace sightline
