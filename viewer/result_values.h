#pragma once

#include <nlohmann/json.hpp>

#include "core/errors.h"
#include "core/text.h"
#include "viewer/picture.h"

namespace sightline::viewer {

// Values out of a saved result. What is absent counts as nothing.

using nlohmann::json;

/// A member, or null.
inline const json& in(const json& object, const char* key) {
  static const json none;
  return object.is_object() && object.contains(key) ? object[key] : none;
}

inline double number(const json& value) {
  if (value.is_string()) throw ValueError(quote(value.get<std::string>()) + " is a text where a number belongs");
  return value.is_number() ? value.get<double>() : kMissing;
}

inline std::string text(const json& value) {
  return value.is_string() ? value.get<std::string>() : value.is_number() ? value.dump() : "";
}
inline double or_zero(double value) { return known(value) ? value : 0; }

/// Lists hold only the axes that a point has: all, x and y, or z.
inline int first_axis(const json& list) { return list.size() == 1 ? 2 : 0; }

inline Vector3 vector_in(const json& list) {
  Vector3 vector = Vector3::Zero();
  for (int i = 0; list.is_array() && i < std::min(3, count(list)); ++i)
    vector[first_axis(list) + i] = or_zero(number(list[i]));
  return vector;
}

inline Matrix3 matrix_in(const json& rows) {
  Matrix3 matrix = Matrix3::Zero();
  for (int i = 0; rows.is_array() && i < std::min(3, count(rows)); ++i)
    matrix.row(first_axis(rows) + i) = vector_in(rows[i]);
  return matrix;
}

inline void add_marker(Picture& picture, const Picture::Marker& marker, const std::string& meaning) {
  picture.markers.push_back(marker);
  picture.explain(marker.symbol, marker.colour, meaning);
}

}  // namespace sightline::viewer
