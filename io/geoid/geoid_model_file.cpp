#include "io/geoid/geoid_model_file.h"

#include <fmt/format.h>

#include "io/geoid/field_table.h"
#include "io/saved/saved_json.h"

namespace sightline {
namespace {

constexpr std::array<std::pair<const char*, Matrix GeoidGrid::Nodes::*>, 4> kGridLayers{
    {{"n", &GeoidGrid::Nodes::heights},
     {"xi", &GeoidGrid::Nodes::xi},
     {"eta", &GeoidGrid::Nodes::eta},
     {"sigma_deflection", &GeoidGrid::Nodes::sigma_deflection}}};

/// The first of the lines of a grid along an axis, their spacing and their number.
std::tuple<double, double, int> grid_lines(const std::string& path, const std::vector<FieldPlace>& places, int axis) {
  std::vector<double> all(places.size());
  std::ranges::transform(places, all.begin(), [&](const FieldPlace& own) { return own.place[axis]; });
  std::ranges::sort(all);
  const double span = all.back() - all.front();
  int lines = 1;
  for (int i = 1; i < count(all); ++i) lines += all[i] - all[i - 1] > 1e-5 * span ? 1 : 0;
  if (lines < 2) throw InputError(path, 0, "a grid of a geoid needs at least 2 nodes each way");
  return {all.front(), span / (lines - 1), lines};
}

GeoidGrid::Nodes nodes_of_table(const std::string& path) {
  Decoding decoding;
  const FieldTable table = read_field_table(path, {}, decoding);
  const auto [west, step_east, wide] = grid_lines(path, table.places, 0);
  const auto [south, step_north, tall] = grid_lines(path, table.places, 1);
  const std::string advice = "; for scattered values, make a model with sightline geoid --save";
  if (1L * wide * tall != count(table.places))
    throw InputError(
        path, 0, fmt::format("{} rows are no whole grid of {} by {} nodes{}", table.places.size(), wide, tall, advice));
  const Matrix unknown = Matrix::Constant(wide, tall, kMissing);
  GeoidGrid::Nodes nodes{{west, south}, {step_east, step_north}, unknown, unknown, unknown, unknown};
  for (const FieldValue& value : table.values) {
    const Eigen::Array2d at = (value.place - nodes.corner).cwiseQuotient(nodes.spacing);
    if ((at - at.round()).abs().maxCoeff() > 0.01)
      throw InputError(path, value.line, "this place is no node of a regular grid" + advice);
    if (value.quantity == FieldQuantity::dg) continue;
    const Eigen::Array2i node = at.round().cast<int>();
    double& entry = (nodes.*kGridLayers[static_cast<int>(value.quantity)].second)(node.x(), node.y());
    if (known(entry)) throw InputError(path, value.line, "this node of the grid stands twice");
    entry = value.value;
    double& sigma = nodes.sigma_deflection(node.x(), node.y());
    if (value.quantity != FieldQuantity::n) sigma = std::fmax(sigma, value.sigma);
  }
  if (!nodes.heights.allFinite()) throw InputError(path, 0, "every node of the grid needs its geoid height n");
  for (const auto& [key, layer] : kGridLayers) {
    if (!(nodes.*layer).allFinite()) nodes.*layer = Matrix();
  }
  return nodes;
}

}  // namespace

void write_geoid_grid(JsonWriter& json, const GeoidGrid& grid) {
  const GeoidGrid::Nodes& nodes = grid.nodes();
  json.key("corner").array(nodes.corner);
  json.key("spacing").array(nodes.spacing);
  json.field("columns", rows(nodes.heights));
  json.field("rows", columns(nodes.heights));
  for (const auto& [key, layer] : kGridLayers) {
    if ((nodes.*layer).size() > 0)
      json.key(key).array((nodes.*layer).colwise(), [&](const auto& row) { json.array(row); });
  }
}

std::shared_ptr<const GeoidGrid> geoid_grid_in(const nlohmann::json& saved, const std::string& file) {
  GeoidGrid::Nodes nodes{saved_json::vector_in(saved.at("corner"), 2), saved_json::vector_in(saved.at("spacing"), 2)};
  const int wide = saved.at("columns");
  const int tall = saved.at("rows");
  saved_json::require(wide >= 2 && tall >= 2 && wide == count(saved.at("n").at(0)) && nodes.spacing.minCoeff() > 0,
                      "the size or the spacing of its grid is wrong");
  for (const auto& [key, layer] : kGridLayers) {
    if (saved.contains(key)) nodes.*layer = saved_json::matrix_in(saved.at(key), tall, wide).transpose();
  }
  return std::make_shared<GeoidGrid>(std::move(nodes), file);
}

void write_geoid_model(const GeoidGrid& grid, Output& out) {
  JsonWriter json(out);
  json.object([&] {
    json.field("schema", "sightline.geoid-model/1");
    write_geoid_grid(json, grid);
  });
}

std::shared_ptr<const GeoidGrid> read_geoid_model(const std::string& path) {
  std::shared_ptr<const GeoidGrid> grid;
  if (saved_json::read_document(path, "geoid-model",
                                [&](const nlohmann::json& saved) { grid = geoid_grid_in(saved, path); }))
    return grid;
  return std::make_shared<GeoidGrid>(nodes_of_table(path), path);
}

}  // namespace sightline
