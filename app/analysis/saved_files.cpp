#include "app/analysis/saved_files.h"

#include <fmt/format.h>

#include <filesystem>
#include <nlohmann/json.hpp>

#include "app/output/json_parts.h"
#include "core/ellipsoid.h"
#include "core/errors.h"
#include "core/lists.h"
#include "core/text.h"
#include "io/points/json_document.h"
#include "io/store/store.h"
#include "io/text/text_file.h"

namespace sightline {
namespace {

using Json = nlohmann::json;

/// Returns what `read` makes of a file's JSON; nothing if it is no JSON at all.
template <typename Result>
std::optional<Result> read_document(const std::string& path, const std::string& name,
                                    const std::function<Result(const Json&)>& read) {
  const std::string extension = lower(std::filesystem::path(path).extension().string());
  std::error_code ignored;
  if (!std::filesystem::exists(path, ignored) || extension == ".ply" || extension == ".pcd" || Store::recognises(path))
    return std::nullopt;
  Reading reading;
  const std::string text = read_text(path, reading);
  if (!trim(text).starts_with('{')) return std::nullopt;
  try {
    const Json document = parse_json(path, text, "");
    const std::string schema = document.value("schema", "");
    const std::string family = "sightline." + name + "/";
    if (!schema.starts_with(family))
      throw InputError(path, 0, "the schema is " + quote(schema) + ", and " + family + "1 is expected here");
    if (schema != family + "1")
      throw InputError(
          path, 0, quote(schema) + " is from a newer release, and this one reads " + family + "1; update Sightline");
    return read(document);
  } catch (const Json::exception& error) {
    throw InputError(path, 0, "the file is damaged: " + printable(error.what()));
  } catch (const ValueError& error) {
    throw InputError(path, 0, std::string("the file is damaged: ") + error.what());
  }
}

void write_document(const std::string& path, const std::string& name, const std::function<void(JsonWriter&)>& fields) {
  write_file(path, [&](Output& out) {
    JsonWriter json(out);
    json.object([&] {
      json.field("schema", "sightline." + name + "/1");
      fields(json);
    });
  });
}

void require(bool holds, const std::string& what) {
  if (!holds) throw ValueError(what);
}

Vector vector_in(const Json& list, int size, bool gaps = false) {
  require(list.is_array() && count(list) == size, fmt::format("a list of {} numbers is expected", size));
  Vector vector(size);
  for (int i = 0; i < size; ++i) vector[i] = gaps && list[i].is_null() ? kMissing : list[i].get<double>();
  return vector;
}

Matrix matrix_in(const Json& list, int height, int width) {
  require(list.is_array() && count(list) == height, fmt::format("a matrix of {} rows is expected", height));
  Matrix matrix(height, width);
  for (int i = 0; i < height; ++i) matrix.row(i) = vector_in(list[i], width);
  return matrix;
}

int index_in(const Json& value, int size, bool optional = false) {
  const int index = value;
  require(index >= (optional ? kNone : 0) && index < size, fmt::format("the index {} refers to nothing", index));
  return index;
}

template <typename Names>
int name_in(const Json& value, const Names& names) {
  const std::string name = value;
  const int index = static_cast<int>(std::ranges::find(names, name) - names.begin());
  require(index < count(names), "unknown name " + quote(name));
  return index;
}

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

FrameDistortion distortion_in(const Json& saved, TransformModel model) {
  FrameDistortion frame;
  for (const Json& point : saved.at("points")) {
    frame.ids.push_back(point.at("id"));
    frame.places.emplace_back(vector_in(point.at("place"), 3));
    frame.offsets.emplace_back(vector_in(point.at("offset"), 3));
    frame.noise.emplace_back(matrix_in(point.at("noise"), 3, 3));
  }
  for (const Json& corners : saved.at("cells")) {
    require(corners.size() == 3 || corners.size() == 4, "a cell has 3 or 4 corners");
    std::vector<int>& cell = frame.cells.emplace_back();
    for (const Json& corner : corners) cell.push_back(index_in(corner, count(frame.ids)));
  }
  frame.roughness = saved.at("roughness");
  frame.covariance = {static_cast<CovarianceShape>(name_in(saved.at("shape"), kCovarianceShapeNames)),
                      saved.at("variance"), saved.at("length"), saved.at("nugget")};
  require(count(frame.ids) >= 3 && frame.covariance.length > 0 &&
              (model != TransformModel::triangles || !frame.cells.empty()),
          "the distortion is incomplete");
  return frame;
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
  });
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
  return {kind,
          saved.value("face_two", false),
          saved.value("face_mean", false),
          saved.value("control", false),
          index_in(refers.at(0), points, is_coordinate(kind)),
          index_in(refers.at(1), points),
          index_in(refers.at(2), points, kind != Kind::angle),
          index_in(refers.at(3), count(network.sets), kind != Kind::direction),
          index_in(refers.at(4), count(network.instruments), true),
          values[0],
          values[1],
          values[2],
          values[3],
          {0, saved.at("line")}};
}

void read_readings(const Json& saved, SurveyBlock& block) {
  Network network{.files = {block.name}, .compass = block.compass};
  for (const Json& one : saved.at("network_points")) {
    const Vector placement = vector_in(one.at("placement"), 3);
    Point& point =
        network.points.emplace_back(Point{.id = one.at("id"),
                                          .mounting = {one.at("levelled"), placement[0], placement[1], placement[2]},
                                          .source = {0, 0}});
    std::ranges::copy(vector_in(one.at("given"), 3, true), point.given.begin());
    for (const int axis : axis_list(axes_in(one.at("datum")))) point.role[axis] = Role::datum;
    for (const int axis : axis_list(axes_in(one.at("fixed")) & point.given_axes())) point.role[axis] = Role::fixed;
    block.positions.emplace_back(vector_in(one.at("position"), 3, true));
  }
  for (const Json& station : saved.at("sets")) network.sets.push_back({index_in(station, count(network.points))});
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

}  // namespace

void save_transformation(const Transformation& transformation, const std::string& path) {
  write_document(path, "transformation", [&](JsonWriter& json) {
    json.field("model", kTransformModelNames[static_cast<int>(transformation.model)]);
    json.field("dimensions", transformation.dimensions());
    json.key("from").array(transformation.from);
    json.key("to").array(transformation.to);
    write_matrix(json.key("matrix"), transformation.matrix, kSpace);
    write_matrix(json.key("covariance"), transformation.covariance);
    if (!transformation.distorted()) return;
    const FrameDistortion& frame = transformation.distortion;
    json.key("points").objects(indices(count(frame.ids)), [&](int k) {
      json.field("id", frame.ids[k]);
      json.key("place").array(frame.places[k]);
      json.key("offset").array(frame.offsets[k]);
      write_matrix(json.key("noise"), frame.noise[k], kSpace);
    });
    json.key("cells").array(frame.cells, [&](const std::vector<int>& cell) { json.array(cell); });
    json.field("roughness", frame.roughness);
    json.field("shape", kCovarianceShapeNames[static_cast<int>(frame.covariance.shape)]);
    json.field("variance", frame.covariance.variance);
    json.field("length", frame.covariance.length);
    json.field("nugget", frame.covariance.nugget);
  });
}

Transformation read_transformation(const std::string& path) {
  constexpr int kSize = Transformation::kParameters;
  std::optional<Transformation> read = read_document<Transformation>(path, "transformation", [](const Json& saved) {
    Transformation result{static_cast<TransformModel>(name_in(saved.at("model"), kTransformModelNames)),
                          saved.at("dimensions") == 2, vector_in(saved.at("from"), 3), vector_in(saved.at("to"), 3),
                          matrix_in(saved.at("matrix"), 3, 3)};
    // Just enough points without sigmas give no uncertainty.
    const bool stated = !saved.at("covariance").at(0).at(0).is_null();
    result.covariance =
        stated ? matrix_in(saved.at("covariance"), kSize, kSize) : Matrix::Constant(kSize, kSize, kMissing);
    if (result.distorted()) result.distortion = distortion_in(saved, result.model);
    return result;
  });
  if (!read)
    throw InputError(path, 0, "there is no saved transformation here; 'transform FROM TO --save FILE' writes one");
  return std::move(*read);
}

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
    }
    write_equations(json, block.equations.value_or(ReducedEquations()));
    if (block.network) write_readings(json, *block.network, block.positions);
  });
}

std::optional<SurveyBlock> read_block(const std::string& path) {
  return read_document<SurveyBlock>(path, "block", [&](const Json& saved) {
    const Vector compass = vector_in(saved.at("east_north"), 4);
    SurveyBlock block{.name = path,
                      .compass = {{compass[0], compass[1]}, {compass[2], compass[3]}, saved.at("clockwise")},
                      .vtpv = saved.at("vtpv"),
                      .dof = saved.at("dof")};
    if (saved.contains("sphere")) {
      const Vector sphere = vector_in(saved.at("sphere"), 6);
      block.earth = {true,      sphere[0], sphere[1], {sphere[2], sphere[3]}, saved.at("map_coordinates"),
                     sphere[4], sphere[5]};
    }
    for (const BlockPoint& point : block.equations.emplace(equations_in(saved)).points) block.shared.insert(point.id);
    if (saved.contains("readings")) read_readings(saved, block);
    return block;
  });
}

std::optional<SavedDatum> read_saved_datum(const std::string& path) {
  return read_document<SavedDatum>(path, "adjust", [](const Json& saved) {
    const Json& summary = saved.at("summary");
    SavedDatum datum{{.defect = summary.at("defect"),
                      .free_shifts = summary.at("free_shifts"),
                      .free_rotations = summary.at("free_rotations"),
                      .free_scale = summary.at("has_scale") == false}};
    if (!saved.contains("covariance")) return datum;
    for (const Json& row : saved.at("covariance").at("rows")) datum.correlated.insert(row.at("id").get<std::string>());
    return datum;
  });
}

}  // namespace sightline
