#include "report/inspection/shape_output.h"

#include <fmt/format.h>

#include "core/lists.h"
#include "report/adjustment/adjustment_output.h"
#include "report/json_parts.h"

namespace sightline {

void write_heading(JsonWriter& json, const std::string& name, const Provenance& from) {
  write_heading(json, name, from.warnings);
  json.key("files").array(from.files);
}

void write_triple(JsonWriter& json, std::string_view key, const Vector3& vector) {
  vector.allFinite() ? json.key(key).array(vector) : json.key(key).null();
}

void write_shape(JsonWriter& json, const Shape& shape) {
  write_triple(json, "point", shape.point);
  write_triple(json, "direction", shape.direction);
  for (const ShapeSize& size : kShapeSizes) json.field(size.key, shape.*size.member);
  if (shape.major_direction.allFinite()) write_triple(json, "major_direction", shape.major_direction);
}

void write_deviation_map(JsonWriter& json, const DeviationMap& deviation_map) {
  json.field("shape", name_of(deviation_map.shape.kind));
  write_shape(json, deviation_map.shape);
  json.key("extent").object([&] {
    write_matrix(json.key("axes"), deviation_map.axes.transpose(), kSpace);
    write_triple(json, "low", deviation_map.low);
    write_triple(json, "high", deviation_map.high);
  });
  json.key("points").objects(indices(count(deviation_map.marks)), [&](int index) {
    const DeviationMap::Mark& mark = deviation_map.marks[index];
    json.field("id", deviation_map.id(index));
    write_triple(json, "position", mark.position);
    write_triple(json, "normal", mark.normal);
    json.field("deviation", mark.deviation);
    if (mark.rejected) json.field("rejected", true);
  });
}

void write_frame(JsonWriter& json, const Similarity& motion) {
  json.key("frame").object([&] {
    write_matrix(json.key("rotation"), motion.rotation, kSpace);
    write_triple(json, "translation", motion.shift);
    json.field("scale", motion.scale);
  });
}

void write_model(JsonWriter& json, const CadModel& model, const Similarity& pose) {
  const TriangleMesh mesh = coarsened(model.mesh, 20000);
  json.key("model").object([&] {
    json.field("file", model.path);
    json.field("exact", model.exact());
    json.field("bodies", count(model.bodies));
    json.field("faces", model.faces());
    json.key("vertices").array(mesh.vertices, [&](const Vector3& vertex) {
      json.array(Vector3((1e6 * pose(vertex)).array().round() / 1e6));
    });
    json.key("triangles").array(mesh.triangles, [&](const std::array<int, 3>& corners) { json.array(corners); });
  });
}

std::string instruments_text(const Provenance& from) {
  return from.instruments.empty() ? "not stated" : fmt::format("{}", fmt::join(from.instruments, "; "));
}

void write_sigma_test(JsonWriter& json, const std::optional<ChiSquareTest>& test, double sigma0) {
  test ? json.key("global_test").object([&] { write_test(json, *test, "failed"); }) : json.key("global_test").null();
  json.field("sigma0", sigma0);
}

Sheet deviations_sheet(const std::vector<std::pair<std::string, const DeviationMap*>>& deviation_maps) {
  using enum Format;
  std::vector<std::pair<int, int>> places;
  for (int k = 0; k < count(deviation_maps); ++k) {
    for (int mark = 0; mark < count(deviation_maps[k].second->marks); ++mark) places.emplace_back(k, mark);
  }
  const int size = count(places);
  return {.name = "deviations",
          .title = "Points",
          .note = "A deviation is the distance of a point from its shape, positive outside.",
          .columns = {{"feature", "feature", text, count(deviation_maps) > 1 ? Detail::terminal : Detail::csv},
                      {"id", "point"},
                      {"x", "x", length},
                      {"y", "y", length},
                      {"z", "z", length},
                      {"deviation", "deviation", fine_length},
                      {"status", "status"}},
          .rows = size,
          .row = [deviation_maps, places = std::move(places)](int row) -> Cells {
            const auto& [name, deviation_map] = deviation_maps[places[row].first];
            const DeviationMap::Mark& mark = deviation_map->marks[places[row].second];
            return {name,
                    deviation_map->id(places[row].second),
                    mark.position.x(),
                    mark.position.y(),
                    mark.position.z(),
                    mark.deviation,
                    mark.rejected ? "rejected" : ""};
          },
          .terminal_rows = size <= 40 ? 40 : 0};
}

void add_sigma_facts(const PointSet& points, const std::optional<ChiSquareTest>& test, double sigma0,
                     const std::optional<MonteCarlo>& check, const Provenance& from, Document& document) {
  std::string sigmas =
      test ? (points.correlated() ? "given, with correlations" : "given") : "estimated from the residuals";
  if (test && test->dof > 0)
    sigmas += fmt::format("; they {} (sigma0 {:.3f})",
                          test->significant ? "are smaller than the form error" : "explain the deviations", sigma0);
  document.facts.emplace_back("Sigmas of the points", sigmas);
  if (from.adjustment) document.facts.emplace_back("Adjustment", brief(*from.adjustment));
  if (check) {
    document.facts.emplace_back("Monte Carlo", fmt::format("{} trials {} the stated intervals", check->trials,
                                                           check->agrees ? "confirm" : "do not confirm"));
  }
}

std::string with_uncertainty(const Style& style, double value, double expanded, Format format) {
  return known(expanded) ? style.number(value, format) + " ± " + style.quantity(expanded, format)
                         : style.quantity(value, format);
}

}  // namespace sightline
