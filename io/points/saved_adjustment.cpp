#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "core/errors.h"
#include "core/text.h"
#include "io/points/formats.h"
#include "io/text/json_document.h"

namespace sightline {
namespace {

using nlohmann::json;

void read_points(const json& points, PointFile& file) {
  PointSet& set = file.points;
  set.planar = std::ranges::all_of(points, [](const json& point) { return point.at("z").is_null(); });
  const int size = set.planar ? 2 : 3;
  for (const json& point : points) {
    if (point.at("x").is_null() || point.at("y").is_null() || point.at("z").is_null() != set.planar) continue;
    set.ids.push_back(point.at("id"));
    set.positions.emplace_back(point.at("x").get<double>(), point.at("y").get<double>(),
                               set.planar ? 0 : point.at("z").get<double>());
    Matrix3& covariance = set.covariances.emplace_back(Matrix3::Zero());
    for (int k = 0; k < size * size; ++k)
      covariance(k / size, k % size) = point.at("covariance").at(k / size).at(k % size);
    if (set.positions.back().cwiseAbs().maxCoeff() > 1e9 || covariance.diagonal().minCoeff() < 0)
      throw InputError(file.files[0], 0,
                       "point " + quote(set.ids.back()) + " is beyond 1e9 m, or has a negative variance");
    file.stations.push_back(point.value("station", false) && !point.value("sighted", true));
  }
}

/// Returns the points whose correlations the file does not hold.
std::vector<std::string> read_correlations(const json& document, PointFile& file) {
  PointSet& set = file.points;
  std::vector<bool> covered = file.stations;
  if (document.contains("covariance") && set.size() <= 3000) {
    Matrix joint = Matrix::Zero(3L * set.size(), 3L * set.size());
    for (int i = 0; i < set.size(); ++i) joint.block<3, 3>(3L * i, 3L * i) = set.covariances[i];
    const PointFinder finder(set);
    std::vector<int> places;
    for (const json& row : document["covariance"].at("rows")) {
      const std::vector<int> point = finder.named(row.at("id").get<std::string>());
      const std::size_t axis = std::string_view("xyz").find(row.at("axis").get<std::string>());
      places.push_back(point.empty() || axis > 2 ? kNone : 3 * point[0] + static_cast<int>(axis));
      if (!point.empty()) covered[point[0]] = true;
    }
    const json& matrix = document["covariance"].at("matrix");
    for (int i = 0; i < count(places); ++i) {
      for (int j = 0; places[i] != kNone && j < count(places); ++j) {
        if (places[j] != kNone) joint(places[i], places[j]) = matrix.at(i).at(j);
      }
    }
    set.correlate(std::move(joint));
  }
  std::vector<std::string> others;
  for (int i = 0; i < set.size(); ++i) {
    if (!covered[i]) others.push_back(set.ids[i]);
  }
  return others;
}

}  // namespace

void read_saved_adjustment(const std::string& text, PointFile& file) {
  const std::string& path = file.files[0];
  try {
    const json document = parse_json(path, text, "observations");
    if (const std::string schema = document.value("schema", ""); schema != "sightline.adjust/1") {
      throw InputError(
          path, 0, "the schema is " + quote(schema) + "; points are read from the JSON of adjust, sightline.adjust/1");
    }
    read_points(document.at("points"), file);
    const json& summary = document.at("summary");
    file.in_metres = summary.value("has_scale", true) ||
                     std::ranges::any_of(document.at("points"),
                                         [](const json& point) { return point.value("role", "") == "fixed"; });
    if (summary.at("global_test").at("failed") == true && summary.at("sigma_scale") == 1)
      file.understated = summary.at("sigma0");
    const json codes = document.value("warning_codes", json::array());
    for (int i = 0; i < count(document.at("warnings")); ++i) {
      Diagnostic warning("saved_warning", "adjustment: " + document.at("warnings").at(i).get<std::string>());
      if (i < count(codes)) warning.code = codes.at(i).get<std::string>();
      file.warnings.add(std::move(warning));
    }
    if (const std::vector<std::string> others = read_correlations(document, file); !others.empty()) {
      file.warnings.add("correlations_left_out",
                        fmt::format("{} does not hold the correlations of {}, so they count as independent; "
                                    "name the job instead, or adjust with --covariance all",
                                    path, list_names(others, 4)));
    }
  } catch (const json::exception& error) {
    throw InputError(path, 0, "this is not the JSON that adjust writes: " + printable(error.what()));
  }
}

}  // namespace sightline
