#include "core/geoid_grid.h"
#include "core/lists.h"
#include "report/adjustment/adjustment_output.h"
#include "report/adjustment/frame_output.h"
#include "report/json_parts.h"

namespace sightline {
namespace {

void write_id(JsonWriter& json, std::string_view key, const Network& network, int point) {
  point == kNone ? json.key(key).null() : json.field(key, network.points[point].id);
}

/// Which observation it is, and where it stands in the input.
void write_identity(JsonWriter& json, const Network& network, const Observation& observation) {
  json.field("kind", traits(observation.kind).name);
  write_id(json, "from", network, observation.from);
  write_id(json, "to", network, observation.to);
  if (observation.back != kNone) write_id(json, "backsight", network, observation.back);
  json.field("file", observation.source.file);
  json.field("line", observation.source.line);
}

void write_point(JsonWriter& json, const Solution& solution, int index) {
  const PointResult& point = solution.points[index];
  json.field("id", solution.network.points[index].id);
  const Vector3 sigmas = sigmas_of(point.covariance, point.axes);
  for (int axis = 0; axis < 3; ++axis) json.field(axis_name(axis), point.position[axis]);
  for (int axis = 0; axis < 3; ++axis) json.field(std::array{"sx", "sy", "sz"}[axis], sigmas[axis]);
  json.field("role", role_name(solution, index));
  json.field("station", point.station);
  json.field("sighted", point.sighted);
  write_uncertainty(json, point.covariance, point.axes);
  if (solution.options.earth.round) json.key("map").array(point.map);
  if (const GeoidGrid* geoid = solution.options.earth.geoid.get()) {
    const Compass& compass = solution.network.compass;
    const Vector2 map =
        (point.map.head<2>().allFinite() ? point.map : Vector3(solution.network.points[index].given.data())).head<2>();
    const Vector2 place(map.dot(Vector2(compass.east.data())), map.dot(Vector2(compass.north.data())));
    json.field("geoid_height", geoid->covers(place) ? geoid->at(place).height : kMissing);
  }
  if (point.rays < 2) return;
  json.field("rays", point.rays);
  json.field("ray_gap", point.ray_gap);
  json.field("intersection_angle", point.intersection_angle);
}

void write_observation(JsonWriter& json, const Network& network, const Observation& observation,
                       const ObservationResult& result) {
  write_identity(json, network, observation);
  json.field("value", observation.value);
  json.field("sigma", result.sigma);
  json.field("residual", result.residual);
  json.field("redundancy", result.redundancy);
  json.field("w", result.w);
  json.field("blunder", result.blunder);
  json.field("mdb", result.mdb);
  json.field("mdb_shift", result.mdb_shift);
  json.field("mdb_distortion", result.mdb_distortion);
  json.field("rejected", result.status == Status::rejected);
  if (result.status == Status::used && result.weight != 1) json.field("weight", result.weight);
}

void write_suspect(JsonWriter& json, const Solution& solution, const Suspect& suspect) {
  const Network& network = solution.network;
  const ObservationResult& result = solution.observations[suspect.observation];
  write_identity(json, network, network.observations[suspect.observation]);
  json.field("w", result.w);
  json.field("blunder", result.blunder);
  json.field("sigma_blunder", std::abs(result.blunder / result.w));
  json.field("rejected", result.status == Status::rejected);
  write_id(json, "fits_point", network, suspect.fits_point);
  json.key("rivals").objects(suspect.rivals,
                             [&](int rival) { write_identity(json, network, network.observations[rival]); });
}

void write_station(JsonWriter& json, const Solution& solution, const StationResult& station) {
  const Network& network = solution.network;
  write_id(json, "id", network, station.point);
  json.field("levelled", network.points[station.point].mounting.levelled);
  write_vector(json.key("position"), solution.points[station.point].position, solution.points[station.point].axes);
  write_matrix(json.key("rotation"), station.rotation, kSpace);
  write_estimate(json, "tilt", station.tilt);
  json.key("sets").objects(station.orientations, [&](const std::pair<int, Estimate>& set) {
    json.field("set", network.sets[set.first].name);
    write_estimate(json, "orientation", set.second);
  });
}

void write_instruments(JsonWriter& json, const Solution& solution) {
  const Network& network = solution.network;
  json.key("variance_components").objects(solution.variance_components, [&](const VarianceComponent& component) {
    component.instrument == kNone ? json.key("instrument").null()
                                  : json.field("instrument", instrument_name(network, component.instrument));
    json.field("kind", component_name(component.kind));
    json.field("observations", component.observations);
    json.field("vtpv", component.vtpv);
    json.field("redundancy", component.redundancy);
    write_estimate(json, "factor", component.factor);
    json.field("applied", component.applied);
    if (known(component.term_factors[0].value)) {
      json.key("terms").objects(std::array{0, 1}, [&](int term) {
        json.field("term", term == 0 ? "length" : "ratio");
        write_estimate(json, "factor", component.term_factors[term]);
        json.field("applied", component.applied * component.terms_applied[term]);
      });
    }
    json.field("p_value", component.p_value);
  });
  json.key("instrument_errors").objects(solution.instrument_errors, [&](const InstrumentErrorResult& error) {
    json.field("instrument", instrument_name(network, error.instrument));
    json.field("error", instrument_error_name(error.error));
    json.field("determined", known(error.estimate.value));
    json.field("value", error.estimate.value);
    json.field("sigma", error.estimate.sigma);
    json.field("p_value", error.p_value);
    json.field("significant", error.significant);
  });
  json.key("rounds").objects(solution.rounds, [&](const RoundStatistics& rounds) {
    write_id(json, "station", network, rounds.station);
    json.field("rounds", rounds.rounds);
    json.field("targets", rounds.targets);
    json.field("sigma_hz", rounds.sigma_hz);
    json.field("dof_hz", rounds.dof_hz);
    json.field("sigma_v", rounds.sigma_v);
    json.field("dof_v", rounds.dof_v);
    write_estimate(json, "collimation", rounds.collimation);
    write_estimate(json, "vertical_index", rounds.vertical_index);
    json.field("largest_residual", rounds.largest_residual);
    json.field("largest_residual_at", network.where(rounds.largest_source));
  });
}

void write_derived(JsonWriter& json, const Adjustment& adjustment) {
  const Network& network = adjustment.solution.network;
  json.key("between").objects(adjustment.relations, [&](const Relation& relation) {
    write_id(json, "from", network, relation.from);
    write_id(json, "to", network, relation.to);
    write_estimate(json, "distance", relation.distance);
    write_estimate(json, "horizontal_distance", relation.horizontal_distance);
    write_estimate(json, "azimuth", relation.azimuth);
    write_estimate(json, "height_difference", relation.height_difference);
    write_vector(json.key("difference"), relation.difference, relation.axes);
    write_uncertainty(json, relation.covariance, relation.axes);
  });
  json.key("angles").objects(adjustment.corners, [&](const Corner& corner) {
    write_id(json, "first", network, corner.first);
    write_id(json, "vertex", network, corner.vertex);
    write_id(json, "second", network, corner.second);
    write_estimate(json, "angle", corner.angle);
    write_estimate(json, "horizontal_angle", corner.horizontal_angle);
  });
  if (adjustment.covariance_rows.empty()) return;
  json.key("covariance").object([&] {
    json.key("rows").objects(adjustment.covariance_rows, [&](const std::pair<int, int>& row) {
      write_id(json, "id", network, row.first);
      json.field("axis", axis_name(row.second));
    });
    write_matrix(json.key("matrix"), adjustment.covariance);
  });
}

void write_earth(JsonWriter& json, const EarthOptions& earth) {
  json.field("model", earth.round ? "sphere" : "flat");
  if (!earth.round) return;
  json.field("radius", earth.radius);
  json.field("refraction", earth.refraction);
  json.key("origin").array(earth.origin);
  json.field("deflection_north", earth.deflection_north);
  json.field("deflection_east", earth.deflection_east);
  json.field("latitude", earth.latitude);
  if (earth.geoid) json.field("geoid", earth.geoid->file());
}

}  // namespace

void write_json(const Adjustment& adjustment, Output& out) {
  const Solution& solution = adjustment.solution;
  const Network& network = solution.network;
  std::vector<int> points = indices(count(solution.points));
  std::erase_if(points, [&](int point) { return solution.points[point].axes == 0; });
  std::array<std::vector<int>, 2> used_and_not;
  for (int i = 0; i < count(solution.observations); ++i)
    used_and_not[solution.observations[i].status == Status::left_out ? 1 : 0].push_back(i);

  JsonWriter json(out);
  json.object([&] {
    write_heading(json, "adjust", solution.warnings);
    json.key("files").array(network.files);
    json.key("summary").object([&] { write_summary(json, solution); });
    json.key("earth").object([&] { write_earth(json, solution.options.earth); });
    json.key("suspects").objects(solution.suspects, [&](const Suspect& suspect) {
      write_suspect(json, solution, suspect);
    });
    json.key("undetermined").objects(solution.undetermined, [&](const Undetermined& entry) {
      write_id(json, "id", network, entry.point);
      write_axes(json.key("axes"), entry.axes);
      json.field("reason", entry.reason);
    });
    json.key("left_out").objects(used_and_not[1], [&](int i) {
      write_identity(json, network, network.observations[i]);
    });
    json.key("points").many_objects(count(points),
                                    [&](JsonWriter& part, int i) { write_point(part, solution, points[i]); });
    json.key("stations").objects(solution.stations, [&](const StationResult& station) {
      write_station(json, solution, station);
    });
    json.key("observations").many_objects(count(used_and_not[0]), [&](JsonWriter& part, int item) {
      const int i = used_and_not[0][item];
      write_observation(part, network, network.observations[i], solution.observations[i]);
    });
    write_frames(json, solution);
    write_instruments(json, solution);
    write_derived(json, adjustment);
  });
}

}  // namespace sightline
