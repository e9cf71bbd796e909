#include "core/ellipsoid.h"
#include "core/lists.h"
#include "io/geoid/geoid_model_file.h"
#include "io/saved/saved_json.h"
#include "io/store/store.h"
#include "io/write/json_values.h"
#include "pipeline/analysis/saved_files.h"

namespace sightline {
namespace {

using namespace saved_json;

std::string letters(Axes axes) {
  std::string text;
  for (const int axis : axis_list(axes)) text += axis_name(axis);
  return text;
}

Axes axes_in(const Json& value) {
  Axes axes = 0;
  for (const char letter : value.get<std::string>())
    axes |= axis_bit(name_in(std::string(1, letter), std::array<std::string_view, 3>{"x", "y", "z"}));
  return axes;
}

void write_equations(JsonWriter& json, const ReducedEquations& equations) {
  json.key("points").objects(equations.points, [&](const BlockPoint& point) {
    json.field("id", point.id);
    json.field("axes", letters(point.axes));
    json.field("fixed", letters(point.fixed));
    json.field("datum", letters(point.datum));
    json.field("sighted", point.sighted);
    json.key("position").array(point.position);
    json.key("given").array(point.given);
    json.field("stiffness", point.stiffness);
  });
  write_matrix(json.key("normal"), equations.normal);
  json.key("gradient").array(equations.gradient);
  json.field("square_sum", equations.square_sum);
  json.field("observations", equations.observations);
  json.field("eliminated", equations.eliminated);
  write_matrix(json.key("motions"), Matrix(equations.motions.transpose()));
  json.key("centre").array(equations.centre);
}

ReducedEquations equations_in(const Json& saved) {
  std::vector<BlockPoint> points;
  std::set<std::string> ids;
  for (const Json& point : saved.at("points")) {
    points.push_back({point.at("id"), axes_in(point.at("axes")), axes_in(point.at("fixed")), axes_in(point.at("datum")),
                      point.at("sighted"), vector_in(point.at("position"), 3), vector_in(point.at("given"), 3, true),
                      point.at("stiffness")});
    require(ids.insert(points.back().id).second, "a point stands twice");
  }
  const int size = 3 * count(points);
  const Json& motions = saved.at("motions");
  return {std::move(points),
          matrix_in(saved.at("normal"), size, size),
          vector_in(saved.at("gradient"), size),
          saved.at("square_sum"),
          saved.at("observations"),
          saved.at("eliminated"),
          matrix_in(motions, count(motions), kMotions).transpose(),
          vector_in(saved.at("centre"), 3)};
}

void write_frames(JsonWriter& json, const Network& network) {
  json.key("parameters").objects(network.parameters, [&](const ModelParameter& parameter) {
    json.field("type", kParameterNames[static_cast<int>(parameter.type)]);
    json.field("owner", parameter.owner);
    json.field("value", parameter.value);
    json.field("unknown", parameter.unknown);
  });
  json.key("bodies").objects(network.bodies, [&](const RigidBody& body) {
    json.key("refers").array(std::array{body.origin, body.set});
    json.key("nominal_position").array(body.nominal_position);
    json.key("nominal_angles").array(body.nominal_angles);
  });
}

std::array<int, 2> parameters_in(const Json& saved, const Network& network) {
  if (!saved.contains("parameters")) return {kNone, kNone};
  return {index_in(saved["parameters"].at(0), count(network.parameters), true),
          index_in(saved["parameters"].at(1), count(network.parameters), true)};
}

void read_bodies(const Json& saved, Network& network) {
  for (const Json& one : saved.value("bodies", Json::array())) {
    const int origin = index_in(one.at("refers").at(0), count(network.points));
    require(
        !network.points[origin].mounting.levelled && (network.bodies.empty() || network.bodies.back().origin < origin),
        "bodies are tilted frames, in order");
    RigidBody& body =
        network.bodies.emplace_back(RigidBody{origin, index_in(one.at("refers").at(1), count(network.sets), true)});
    std::ranges::copy(vector_in(one.at("nominal_position"), 3, true), body.nominal_position.begin());
    std::ranges::copy(vector_in(one.at("nominal_angles"), 3), body.nominal_angles.begin());
  }
}

void write_readings(JsonWriter& json, const Network& network, const std::vector<Vector3>& positions) {
  json.key("network_points").objects(indices(count(network.points)), [&](int p) {
    const Point& point = network.points[p];
    json.field("id", point.id);
    json.key("position").array(positions[p]);
    json.key("given").array(point.given);
    json.field("fixed", letters(point.axes_with(Role::fixed)));
    json.field("datum", letters(point.axes_with(Role::datum)));
    json.field("levelled", point.mounting.levelled);
    json.key("placement")
        .array(std::array{point.mounting.centring, point.mounting.target_centring, point.mounting.pointing});
    if (point.mounting.sigma_tilt > 0) json.field("sigma_tilt", point.mounting.sigma_tilt);
    if (!network.parameters.empty())
      json.key("parameters").array(std::array{point.mounting.scale, point.mounting.height});
  });
  if (!network.parameters.empty() || !network.bodies.empty()) write_frames(json, network);
  json.key("sets").array(network.sets, [&](const DirectionSet& set) { json.value(set.station); });
  json.key("instruments").objects(network.instruments, [&](const Instrument& instrument) {
    json.field("name", instrument.name);
    json.key("estimate").array(indices(kInstrumentErrors), [&](int error) {
      if (instrument.estimate[error]) json.value(instrument_error_name(error));
    });
  });
  json.key("readings").objects(network.observations, [&](const Observation& one) {
    json.field("kind", traits(one.kind).name);
    json.key("refers").array(std::array{one.from, one.to, one.back, one.set, one.instrument});
    json.key("values").array(std::array{one.value, one.sigma, one.instrument_height, one.target_height});
    if (!network.parameters.empty()) json.key("parameters").array(one.parameters);
    json.field("line", one.source.line);
    for (const auto& [key, flag] :
         {std::pair("face_two", one.face_two), {"face_mean", one.face_mean}, {"control", one.control}}) {
      if (flag) json.field(key, true);
    }
  });
  json.key("groups").objects(network.groups, [&](const CorrelatedGroup& group) {
    json.key("readings").array(group.observations);
    json.key("covariance").array(group.covariance);
  });
}

Observation reading_in(const Json& saved, const Network& network) {
  std::vector<std::string_view> kinds;
  kinds.reserve(kKinds);
  for (const KindTraits& kind : kKindTraits) kinds.push_back(kind.name);
  const auto kind = static_cast<Kind>(name_in(saved.at("kind"), kinds));
  const Json& refers = saved.at("refers");
  const Vector values = vector_in(saved.at("values"), 4);
  const int points = count(network.points);
  require(values[1] > 0, "a sigma is positive");
  const Observation reading{kind,
                            saved.value("face_two", false),
                            saved.value("face_mean", false),
                            saved.value("control", false),
                            index_in(refers.at(0), points, has_one_point(kind)),
                            index_in(refers.at(1), points),
                            index_in(refers.at(2), points, !traits(kind).three_points),
                            index_in(refers.at(3), count(network.sets), kind != Kind::direction),
                            index_in(refers.at(4), count(network.instruments), true),
                            values[0],
                            values[1],
                            values[2],
                            values[3],
                            {0, saved.at("line")},
                            parameters_in(saved, network)};
  require(!is_of(kind, Family::pose) || network.body_at(reading.to) != nullptr, "a pose is that of a body");
  if (is_prior(kind))
    require(traits(kind).angular ? !network.points[reading.to].mounting.levelled : reading.parameters[0] != kNone,
            "a prior has its unknown");
  return reading;
}

void read_readings(const Json& saved, SurveyBlock& block) {
  Network network{.files = {block.name}, .compass = block.compass};
  for (const Json& one : saved.value("parameters", Json::array()))
    network.parameters.push_back({static_cast<ModelParameter::Type>(name_in(one.at("type"), kParameterNames)),
                                  one.at("owner"), one.at("value"), one.at("unknown")});
  for (const Json& one : saved.at("network_points")) {
    const auto [scale, height] = parameters_in(one, network);
    const Vector placement = vector_in(one.at("placement"), 3);
    Point& point =
        network.points.emplace_back(Point{.id = one.at("id"),
                                          .mounting = {one.at("levelled"), placement[0], placement[1], placement[2],
                                                       one.value("sigma_tilt", 0.0), scale, height},
                                          .source = {0, 0}});
    std::ranges::copy(vector_in(one.at("given"), 3, true), point.given.begin());
    for (const int axis : axis_list(axes_in(one.at("datum")))) point.role[axis] = Role::datum;
    for (const int axis : axis_list(axes_in(one.at("fixed")) & point.given_axes())) point.role[axis] = Role::fixed;
    block.positions.emplace_back(vector_in(one.at("position"), 3, true));
  }
  for (const Json& station : saved.at("sets")) network.sets.push_back({index_in(station, count(network.points))});
  read_bodies(saved, network);
  std::vector<std::string> errors(kInstrumentErrors);
  std::ranges::transform(indices(kInstrumentErrors), errors.begin(), instrument_error_name);
  for (const Json& one : saved.at("instruments")) {
    Instrument& instrument = network.instruments.emplace_back(Instrument{one.at("name")});
    for (const Json& name : one.at("estimate")) instrument.estimate[name_in(name, errors)] = true;
  }
  for (const Json& one : saved.at("readings")) network.observations.push_back(reading_in(one, network));
  for (const Json& one : saved.at("groups")) {
    CorrelatedGroup& group = network.groups.emplace_back();
    for (const Json& member : one.at("readings"))
      group.observations.push_back(index_in(member, count(network.observations)));
    const Vector covariance = vector_in(one.at("covariance"), count(group.observations) * count(group.observations));
    group.covariance.assign(covariance.begin(), covariance.end());
  }
  require(!network.observations.empty(), "there are no readings");
  block.network = std::move(network);
}

SurveyBlock block_in(const Json& saved, const std::string& name) {
  const Vector compass = vector_in(saved.at("east_north"), 4);
  SurveyBlock block{.name = name,
                    .compass = {{compass[0], compass[1]}, {compass[2], compass[3]}, saved.at("clockwise")},
                    .vtpv = saved.at("vtpv"),
                    .dof = saved.at("dof")};
  if (saved.contains("sphere")) {
    const Vector sphere = vector_in(saved.at("sphere"), 6);
    block.earth = {true,
                   sphere[0],
                   sphere[1],
                   {sphere[2], sphere[3]},
                   saved.at("map_coordinates"),
                   sphere[4],
                   sphere[5],
                   saved.value("latitude", kMissing)};
    if (saved.contains("geoid")) block.earth.geoid = geoid_grid_in(saved.at("geoid"), name);
  }
  for (const BlockPoint& point : block.equations.emplace(equations_in(saved)).points) block.shared.insert(point.id);
  if (saved.contains("readings")) read_readings(saved, block);
  return block;
}

}  // namespace

void save_block(const SurveyBlock& block, const std::string& path) {
  write_document(path, "block", [&](JsonWriter& json) {
    json.field("vtpv", block.vtpv);
    json.field("dof", block.dof);
    const Compass& compass = block.compass;
    json.key("east_north").array(std::array{compass.east[0], compass.east[1], compass.north[0], compass.north[1]});
    json.field("clockwise", compass.clockwise);
    if (const EarthOptions& earth = block.earth; earth.round) {
      json.key("sphere").array(std::array{earth.radius, earth.refraction, earth.origin[0], earth.origin[1],
                                          earth.deflection_north, earth.deflection_east});
      json.field("map_coordinates", earth.map_coordinates);
      if (known(earth.latitude)) json.field("latitude", earth.latitude);
      if (earth.geoid) json.key("geoid").object([&] { write_geoid_grid(json, *earth.geoid); });
    }
    write_equations(json, block.equations.value_or(ReducedEquations()));
    if (block.network) write_readings(json, *block.network, block.positions);
  });
}

std::optional<SurveyBlock> read_block(const std::string& path) {
  if (Store::recognises(path)) return std::nullopt;
  std::optional<SurveyBlock> block;
  read_document(path, "block", [&](const Json& saved) { block = block_in(saved, path); });
  return block;
}

}  // namespace sightline
