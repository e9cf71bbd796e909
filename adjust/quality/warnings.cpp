#include "adjust/quality/warnings.h"

#include <fmt/format.h>

#include <map>
#include <set>

#include "core/ellipsoid.h"
#include "core/errors.h"
#include "core/geoid_grid.h"
#include "core/text.h"

namespace sightline {
namespace {

void warn_of_scale(const Network& network, const Fit& fit, Solution& solution) {
  if (solution.summary.free_scale) {
    solution.warnings.add(
        kNoScale,
        std::string("NO SCALE: nothing measured gives a length, so ") +
            (solution.summary.in_metres ? "the scale is only that of the given coordinates, and the sigmas leave it out"
                                        : "the coordinates and sigmas are not metres") +
            ". Add a scale bar, a known distance or measured distances");
    return;
  }
  int held = 0;
  bool planned = false;
  for (int point = 0; point < count(network.points); ++point) {
    held += (fit.selection.axes[point] & network.points[point].axes_with(Role::fixed) & kPlan) != 0 ? 1 : 0;
    planned = planned || (fit.selection.axes[point] & kPlan) != 0;
  }
  const bool measured = std::ranges::any_of(fit.model.observations(), [&](int index) {
    const Kind kind = network.observations[index].kind;
    return !traits(kind).angular && (traits(kind).axes & kPlan) != 0;
  });
  if (planned && held < 2 && !measured)
    solution.warnings.add("scale_from_heights",
                          "the scale rests on heights alone; a scale bar or a distance would hold it better");
}

void warn_of_datum(const Survey& survey, const Fit& fit, const Solution& solution, Diagnostics& warnings) {
  if (fit.defect.size() == 0) return;
  const Network& network = survey.network;
  std::vector<int> idle;
  std::vector<int> far;
  for (int p = 0; p < count(network.points); ++p) {
    const Point& point = network.points[p];
    if (point.axes_with(Role::fixed) != 0 && fit.selection.axes[p] == 0) idle.push_back(p);
    const Vector3 off = restricted(fit.state.position[p] - survey.earth.given(point),
                                   fit.selection.axes[p] & point.given_axes() & (fit.defect.spatial ? kSpace : kPlan));
    if (solution.points[p].datum && off.norm() > 0.2 * fit.defect.radius) far.push_back(p);
  }
  if (!idle.empty())
    warnings.add("fixed_points_unobserved",
                 "the network is free, because nothing observes these fixed points: " + list_names(network.ids(idle)));
  if (!far.empty()) {
    warnings.add("datum_points_far", "the given coordinates of " + list_names(network.ids(far)) +
                                         " are far from the measured shape, yet they carry the datum; check their "
                                         "unit, that x is east and y north, and the sense of the angles");
  }
}

void warn_of_undetermined(const Network& network, const Solution& solution, Diagnostics& warnings) {
  std::map<std::pair<std::string, std::string>, std::vector<int>> by_reason;
  for (const Undetermined& entry : solution.undetermined) {
    const char* part = entry.axes == kHeight ? "the height of " : "the plan position of ";
    by_reason[{entry.whole ? "" : part, entry.reason}].push_back(entry.point);
  }
  int shown = 0;
  for (const auto& [key, points] : by_reason) {
    if (++shown > 50) break;
    warnings.add("undetermined", fmt::format("undetermined and left out: {}{}: {}", key.first,
                                             list_names(network.ids(points), 50), key.second));
  }
  if (count(by_reason) > 50)
    warnings.add("undetermined", counted(count(solution.undetermined), "point") +
                                     " in all cannot be determined; the JSON and the report list them");
  if (solution.undetermined.empty() && solution.summary.left_out > 0) {
    warnings.add("observations_left_out",
                 counted(solution.summary.left_out, "observation") +
                     " left out: too few to give their station's rotation, or to points that play no part");
  }
}

void warn_of_fit(const Solution& solution, Diagnostics& warnings) {
  const Summary& summary = solution.summary;
  if (summary.dof == 0) {
    warnings.add("no_redundancy",
                 "there is no redundancy, so nothing is checked: a blunder would go straight into the coordinates");
  } else if (summary.global_test.significant && summary.sigma_scale == 1) {
    warnings.add(
        "global_test_failed",
        fmt::format("the global test failed: the residuals are {:.3g} times as large as the sigmas allow. Unless a "
                    "blunder is the cause, the reported sigmas are too small by that factor; adjustment.sigmas = "
                    "\"aposteriori\" applies it",
                    summary.sigma0));
  } else if (1 - summary.global_test.p_value < 1e-3 && summary.sigma_scale == 1) {
    warnings.add(
        "sigmas_too_large",
        fmt::format("the residuals are only {:.3g} times as large as the sigmas allow, so the reported sigmas are "
                    "probably too large",
                    summary.sigma0));
  }
  double redundancy = 0;
  for (const VarianceComponent& component : solution.variance_components) redundancy += component.redundancy;
  if (solution.options.loss == Loss::squared && !(std::abs(redundancy - summary.dof) < 0.05)) {
    warnings.add("rounding_errors", fmt::format("rounding has spoilt the sigmas: the redundancy numbers add up to "
                                                "{:.2f}, not {}. The network is too flexible, "
                                                "or its weights too uneven; fix or weight more points",
                                                redundancy, summary.dof));
  }
  if (solution.options.loss != Loss::squared) {
    warnings.add(
        "robust_loss",
        "a robust loss set the weights from the residuals, so vtpv, sigma0 and the global test are approximate and "
        "lean low");
  }
}

/// One warning for each point whose rejected observations may have been the wrong ones.
void warn_of_rejections(const Network& network, const Solution& solution, Diagnostics& warnings) {
  std::set<int> doubtful;
  for (int i = 0; solution.summary.rejected > 0 && i < count(solution.observations); ++i) {
    if (solution.observations[i].status == Status::used && !known(solution.observations[i].w))
      doubtful.insert(network.observations[i].to);
  }
  // When two stations are both wrong about a point, the point is the likelier culprit.
  std::map<int, int> doubted_by;
  for (const Suspect& suspect : solution.suspects) {
    const Observation& observation = network.observations[suspect.observation];
    if (solution.observations[suspect.observation].status != Status::rejected ||
        solution.points[observation.to].rays > 1)
      continue;
    if (doubted_by.try_emplace(observation.to, observation.from).first->second != observation.from)
      doubtful.insert(observation.to);
  }
  std::set<int> named;
  for (const Suspect& suspect : solution.suspects) {
    const Observation& observation = network.observations[suspect.observation];
    const bool in_doubt = !suspect.rivals.empty() || doubtful.contains(observation.to);
    if (solution.observations[suspect.observation].status != Status::rejected || !in_doubt ||
        !named.insert(observation.to).second)
      continue;
    warnings.add(
        "rejection_in_doubt",
        fmt::format(
            "{}: {} was rejected, but the error may as well be in {}. Point {} may be wrong: measure it again",
            network.where(observation.source), network.describe(observation),
            suspect.rivals.empty() ? "the readings that are left" : list_names(suspect.describe_rivals(network), 4),
            printable(network.points[observation.to].id)));
  }
}

/// A flat Earth misses each zenith angle by (1 - k) d / 2R.
void warn_of_flat_earth(const Survey& survey, const Fit& fit, Diagnostics& warnings) {
  const Network& network = survey.network;
  const EarthOptions& earth = survey.earth.options();
  if (earth.round) return;
  double worst_ratio = 1;
  double worst_length = 0;
  int affected = 0;
  for (int row = 0; row < fit.rows(); ++row) {
    const Observation& observation = network.observations[fit.model.observations()[row]];
    if (observation.kind != Kind::zenith || !network.points[observation.from].mounting.upright()) continue;
    const double length = (fit.state.position[observation.to] - fit.state.position[observation.from]).head<2>().norm();
    const double ratio = (1 - earth.refraction) * length / (2 * earth.radius) / fit.model.sigma(row);
    affected += ratio > 1 ? 1 : 0;
    if (ratio > worst_ratio) std::tie(worst_ratio, worst_length) = std::pair(ratio, length);
  }
  if (affected == 0) return;
  warnings.add(
      "flat_earth",
      fmt::format(
          "a flat Earth is wrong by more than sigma in {}, at worst {:.1f} times ({:.2f} mm in height over {:.0f} m). "
          "Unless they are already reduced, set earth.model = \"sphere\"",
          counted(affected, "zenith angle"), worst_ratio,
          1e3 * (1 - earth.refraction) * square(worst_length) / (2 * earth.radius), worst_length));
}

/// Throws GeometryError for points that the geoid does not cover.
void check_geoid(const Survey& survey, const Fit& fit, Diagnostics& warnings) {
  const Network& network = survey.network;
  const GeoidGrid* geoid = survey.earth.options().geoid.get();
  if (geoid == nullptr) return;
  if (std::ranges::none_of(network.points, [](const Point& point) { return known(point.given[0]); }) &&
      std::ranges::count(network.observations, Kind::coordinate_x, &Observation::kind) == 0)
    throw GeometryError("no point has given x and y, so nothing says where on the geoid the network lies");
  const auto place_of = [&](int point) {
    return survey.earth.east_north((fit.selection.axes[point] & kPlan) != 0
                                       ? survey.earth.place(fit.state.position[point]).map
                                       : survey.earth.given(network.points[point]));
  };
  std::set<int> outside;
  double worst = 1;
  int worst_station = kNone;
  for (int row = 0; row < fit.rows(); ++row) {
    const Observation& observation = network.observations[fit.model.observations()[row]];
    const bool levelling = observation.kind == Kind::height_difference;
    for (const int point : {observation.from, levelling ? observation.to : kNone}) {
      if (point != kNone && (levelling || is_in_own_frame(observation.kind)) && place_of(point).allFinite() &&
          !geoid->covers(place_of(point)))
        outside.insert(point);
    }
    if (observation.kind != Kind::zenith || !network.points[observation.from].mounting.upright()) continue;
    const double ratio = geoid->at(place_of(observation.from)).sigma_deflection / fit.model.sigma(row);
    if (ratio > worst) std::tie(worst, worst_station) = std::pair(ratio, observation.from);
  }
  if (!outside.empty())
    throw GeometryError(fmt::format("the geoid {} does not cover {}; it must be in the network's own east and north",
                                    geoid->file(), list_names(network.ids({outside.begin(), outside.end()}))));
  if (worst_station != kNone)
    warnings.add(
        "geoid_uncertain",
        fmt::format(
            "the geoid counts as exact, but at {} its plumb line is uncertain by {:.2f} arcsec, which is {:.1f} times "
            "the sigma of a zenith angle; give such stations that as their sigma_tilt",
            printable(network.points[worst_station].id),
            geoid->at(place_of(worst_station)).sigma_deflection / kDegree * 3600, worst));
}

void warn_of_instruments(const Network& network, const Solution& solution, Diagnostics& warnings) {
  std::vector<std::string> open;
  for (const InstrumentErrorResult& result : solution.instrument_errors) {
    if (!known(result.estimate.value))
      open.push_back(instrument_error_name(result.error) + " of " + network.instruments[result.instrument].name);
  }
  if (!open.empty())
    warnings.add("instrument_error_undetermined",
                 "this geometry cannot determine " + list_names(open) + "; taken as zero");
  open.clear();
  for (int k = 0; k < count(network.parameters); ++k) {
    const ModelParameter& parameter = network.parameters[k];
    if (parameter.unknown && !known(solution.parameters[k].sigma))
      open.push_back(
          fmt::format("{} of {}", kParameterNames[static_cast<int>(parameter.type)], printable(parameter.owner)));
  }
  if (!open.empty())
    warnings.add("parameter_undetermined", "this geometry cannot determine " + list_names(open) + "; taken as given");

  if (solution.options.reduce_rounds || !solution.instrument_errors.empty()) return;
  std::vector<int> stations;
  for (const RoundStatistics& rounds : solution.rounds) {
    const auto clear = [](const Estimate& error) {
      return std::abs(error.value) > 5 * error.sigma && std::abs(error.value) > 1e-8;
    };
    if (rounds.rounds * rounds.targets >= 5 && (clear(rounds.collimation) || clear(rounds.vertical_index)))
      stations.push_back(rounds.station);
  }
  if (stations.empty()) return;
  warnings.add("faces_differ", "the two faces differ systematically at " + list_names(network.ids(stations)) +
                                   ", which inflates the residuals");
}

}  // namespace

void add_warnings(const Survey& survey, const Fit& fit, Solution& solution) {
  Diagnostics& warnings = solution.warnings;
  warn_of_scale(survey.network, fit, solution);
  warn_of_datum(survey, fit, solution, warnings);
  warn_of_undetermined(survey.network, solution, warnings);
  warn_of_rejections(survey.network, solution, warnings);
  warn_of_fit(solution, warnings);
  warn_of_flat_earth(survey, fit, warnings);
  check_geoid(survey, fit, warnings);
  warn_of_instruments(survey.network, solution, warnings);
  if (fit.model.conditions() > 0)
    warnings.add("mean_scale_held",
                 "nothing but the distances gives a length, so the mean of the estimated scales is held at 0; the "
                 "sigmas leave out the error of that mean");
  if (solution.summary.defect > 0 && std::ranges::any_of(solution.bodies, [&](const BodyResult& result) {
        return survey.network.bodies[result.body].set != kNone;
      })) {
    warnings.add("poses_in_free_datum",
                 "the network is free, so the bodies' shifts and turns from nominal depend on its datum; give control "
                 "points in the frame of the nominals, or hold the pose of one body");
  }
  if (survey.earth.round() && !known(survey.earth.options().latitude) &&
      std::ranges::count(survey.network.observations, Kind::azimuth, &Observation::kind) > 0)
    warnings.add("no_latitude",
                 "azimuths are taken from the north of the map, not from each station's meridian; if they are true "
                 "azimuths, give earth.latitude");
  if (solution.summary.free_rotations > 1 &&
      std::ranges::any_of(fit.defect.lift, [](double height) { return height != 0; })) {
    warnings.add(
        "no_plumb_line",
        "nothing in the network gives the plumb line, so instrument and target heights are taken along z, which may "
        "lean; level a station, or give known points");
  }
  const bool has_slopes = std::ranges::any_of(survey.network.observations, [](const Observation& observation) {
    return observation.kind == Kind::slope_distance;
  });
  if (fit.selection.planar && has_slopes)
    warnings.add("slopes_taken_as_horizontal",
                 "nothing in the network gives a height, so slope distances are taken as horizontal");
}

}  // namespace sightline
