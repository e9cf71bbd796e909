#include "viewer/picture.h"

#include <fmt/format.h>

#include <fstream>
#include <map>
#include <nlohmann/json.hpp>
#include <set>

#include "core/distributions.h"
#include "core/errors.h"
#include "core/text.h"
#include "viewer/shape_pictures.h"

namespace sightline::viewer {
namespace {

/// Points that have only a height stand in a row.
Vector3 place_of(const json& point, int index) {
  const json& list = in(point, "position");
  Vector3 place = list.is_array() ? vector_in(list)
                                  : Vector3(or_zero(number(in(point, "x"))), or_zero(number(in(point, "y"))),
                                            or_zero(number(in(point, "z"))));
  if (list.is_array() ? list.size() == 1 : !in(point, "x").is_number()) place.x() = index;
  return place;
}

void add_ellipsoid(Picture& picture, const json& point, const Vector3& centre, const Colour& colour, bool solid) {
  const json& rows = in(point, "covariance");
  const json& listed = rows.is_array() ? rows : in(point, "sigma");
  const Matrix3 covariance = rows.is_array() ? matrix_in(rows) : Matrix3(vector_in(listed).cwiseAbs2().asDiagonal());
  if (!listed.is_array() || listed.empty() || !(covariance.trace() > 0)) return;
  static const std::array kLimits{chi_square_limit(0.05, 1), chi_square_limit(0.05, 2), chi_square_limit(0.05, 3)};
  const auto [values, vectors] = spectrum3(covariance * kLimits[std::min(3, count(listed)) - 1]);
  picture.ellipsoids.push_back({centre, vectors * values.cwiseMax(0.0).cwiseSqrt().asDiagonal(), colour, solid});
  picture.explain(Symbol::ellipse, colour, solid ? "95 % confidence ellipsoid" : "95 % ellipsoid of no movement");
}

using Places = std::map<std::string, Vector3>;

void add_rays(Picture& picture, const json& result, const Places& places) {
  const double limit =
      known(number(in(in(result, "summary"), "critical_w"))) ? number(result["summary"]["critical_w"]) : 3.29;
  const ColourScale scale{"test value |w| of a ray", limit, false};
  // A ray has the colour of its worst reading.
  std::map<std::pair<std::string, std::string>, double> worst;
  for (const json& observation : in(result, "observations")) {
    const std::pair ends(text(in(observation, "from")), text(in(observation, "to")));
    if (!places.contains(ends.first) || !places.contains(ends.second)) continue;
    if (in(observation, "kind") == "scale_bar") {
      picture.lines.push_back({places.at(ends.first), places.at(ends.second), kGreen, true});
      picture.explain(Symbol::bar, kGreen, "scale bar");
    } else {
      worst[ends] =
          std::max(worst[ends],
                   in(observation, "rejected") == true ? kInfinity : std::abs(or_zero(number(in(observation, "w")))));
    }
  }
  for (const auto& [ends, w] : worst) {
    picture.lines.push_back({places.at(ends.first), places.at(ends.second), scale.at(std::min(w, limit)), w > limit});
    if (w > limit) picture.explain(Symbol::bar, kOrange, "suspect or rejected ray");
    if (w > 0) picture.scale = scale;
  }
}

void draw_network(Picture& picture, const json& result) {
  Places places;
  for (const json& point : in(result, "points")) {
    const std::string id = text(in(point, "id"));
    const Vector3 place = places[id] = place_of(point, count(places));
    if (in(point, "station") == true) {
      add_marker(picture, {place, Symbol::triangle, kInk, id, 1}, "station");
    } else if (in(point, "doubtful") == true) {
      add_marker(picture, {place, Symbol::diamond, kOrange, id, 2}, "doubtful point");
    } else {
      const bool fixed = in(point, "role") == "fixed";
      add_marker(picture, {place, fixed ? Symbol::square : Symbol::dot, kInk, id, fixed ? 1 : 0},
                 fixed ? "fixed point" : "point");
    }
    add_ellipsoid(picture, point, place, kSky, true);
    for (const auto& [key, meaning] : {std::pair("deviation", "deviation from nominal"), {"residual", "residual"}}) {
      if (!in(point, key).is_array()) continue;
      picture.pointers.push_back({place, vector_in(point[key]), kOrange});
      picture.explain(Symbol::arrow, kOrange, meaning);
    }
  }
  for (const json& station : in(result, "stations")) {
    const std::string id = text(in(station, "id"));
    if (places.try_emplace(id, place_of(station, count(places))).second)
      add_marker(picture, {places[id], Symbol::triangle, kInk, id, 1}, "station");
  }
  add_rays(picture, result, places);
  const json& summary = result.contains("orientation") ? result["orientation"] : in(result, "summary");
  picture.in_metres = in(summary, "has_scale") != false;
  if (known(number(in(summary, "sigma0"))) && in(summary, "global_test").is_object())
    picture.verdict =
        fmt::format("Global test {}: sigma0 {:.3f}", in(summary["global_test"], "failed") == true ? "FAILED" : "passed",
                    number(summary["sigma0"]));
}

/// The principal strain of the largest size, in ppm.
double strain_of(const json& cell) {
  double largest = 0;
  for (const json& value : in(cell, "principal"))
    largest = std::abs(number(value)) > std::abs(largest) ? number(value) : largest;
  return largest * 1e6;
}

void add_cell(Picture& picture, const std::vector<Vector3>& corners, const Colour& colour, bool significant) {
  Vector3 centre = Vector3::Zero();
  for (const Vector3& corner : corners) centre += corner / count(corners);
  // Solids are shrunk, so that those behind them show.
  const auto at = [&](int i) {
    return Vector3(centre + (count(corners) == 4 ? 0.55 : significant ? 1 : 0.6) * (corners[i] - centre));
  };
  for (int i = 0; i < count(corners); ++i) {
    for (int j = i + 1; j < count(corners); ++j) {
      picture.edges.push_back({corners[i], corners[j], count(corners) == 3 ? kGrey : colour, count(corners) == 2});
      for (int k = j + 1; k < count(corners) && (significant || count(corners) == 3); ++k)
        picture.faces.push_back({{at(i), at(j), at(k)}, colour});
    }
  }
}

void add_strain(Picture& picture, const json& field, const Places& places) {
  ColourScale scale{"largest principal strain, ppm"};
  for (const json& cell : in(field, "cells")) {
    if (in(cell, "sliver") != true) scale.reach = std::max(scale.reach, std::abs(strain_of(cell)));
  }
  for (const json& cell : in(field, "cells")) {
    std::vector<Vector3> corners;
    for (const json& id : in(cell, "points")) corners.push_back(places.at(text(id)));
    if (in(cell, "sliver") == true) continue;
    add_cell(picture, corners, scale.at(strain_of(cell)), in(cell, "significant") == true);
    picture.scale = scale;
    picture.explain(
        Symbol::none, kGrey,
        count(corners) == 4 ? "solid cells are significantly strained" : "full cells are significantly strained");
  }
}

void draw_comparison(Picture& picture, const json& result) {
  const json& details = result.contains("details") ? result["details"] : result;
  std::set<std::string> stable;
  for (const json& id : in(details, "stable")) stable.insert(text(id));
  Places places;
  std::vector<std::string> moved;
  for (const json& point : in(result, "points")) {
    const std::string id = text(in(point, "id"));
    const Vector3 place = places[id] = place_of(point, count(places));
    const Vector3 displacement = vector_in(in(point, "displacement"));
    const bool has_moved = in(point, "moved") == true;
    if (has_moved) {
      moved.push_back(id);
      add_marker(picture,
                 {place, Symbol::diamond, kOrange, fmt::format("{}  {:.3g} mm", id, displacement.norm() * 1e3), 2},
                 "moved");
    } else if (stable.contains(id) || (stable.empty() && in(point, "reference") == true)) {
      add_marker(picture, {place, Symbol::square, kBlue, id, 1},
                 stable.empty() ? "reference point" : "stable, holds the datum");
    } else {
      add_marker(picture, {place, Symbol::dot, kInk, id}, "no significant movement");
    }
    picture.pointers.push_back({place, displacement, has_moved ? kOrange : kGrey});
    add_ellipsoid(picture, point, place, kBlue, false);
  }
  picture.explain(Symbol::arrow, kOrange, "displacement");
  add_strain(picture, in(details, "strain_field"), places);
  // Results of release 0.1 have the verdict only in their global test.
  const bool deformed = in(details, "deformed") == true || in(in(details, "global_test"), "deformed") == true;
  picture.verdict = !moved.empty() ? fmt::format("MOVED: {}", list_names(moved, 8))
                    : deformed     ? "DEFORMED, though no single point stands out"
                                   : "No movement found";
  if (in(details, "datum_found") == false)
    picture.verdict = deformed ? "DEFORMED, and no group of points stayed stable" : "No group of points stayed stable";
}

Picture picture_of(const json& result, const std::string& name) {
  const std::string schema = text(in(result, "schema"));
  if (schema == "sightline.error/1") throw InputError(name, 0, "this run had no result: " + text(in(result, "error")));
  if (!schema.starts_with("sightline."))
    throw InputError(name, 0, "this is no result of Sightline; name a result.json that -o wrote");
  Picture picture{.title = result.contains("title") ? text(result["title"]) : name};
  const json& points = in(result, "points");
  if (in(result, "shape") == "axis") {
    draw_axes(picture, result);
  } else if (schema.starts_with("sightline.deviate/")) {
    draw_deviations(picture, result);
  } else if (result.contains("shape") || result.contains("features")) {
    draw_shapes(picture, result);
  } else if (points.is_array() && !points.empty() && points[0].contains("displacement")) {
    draw_comparison(picture, result);
  } else if (points.is_array() && !points.empty() &&
             (points[0].contains("z") || points[0].contains("x") || points[0].contains("position"))) {
    draw_network(picture, result);
  }
  if (picture.markers.empty()) throw InputError(name, 0, "this " + schema + " has no points or shapes to show");
  return picture;
}

}  // namespace

std::vector<Picture> read_pictures(const std::string& path, const std::string& name) {
  try {
    std::ifstream file(path, std::ios::binary);
    if (!file) throw InputError(name, 0, "cannot be opened");
    const json result = json::parse(file);
    if (!result.contains("frames")) return {picture_of(result, name)};
    std::vector<Picture> pictures;
    for (const json& frame : result["frames"]) pictures.push_back(picture_of(frame, name));
    if (pictures.empty()) throw ValueError("it has no frames");
    return pictures;
  } catch (const InputError&) {
    throw;
  } catch (const std::exception& error) {
    throw InputError(name, 0, std::string("this is no whole result of Sightline: ") + error.what());
  }
}

}  // namespace sightline::viewer
