#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

// Quantities as people write them, converted to SI. Every parser here throws ValueError.

namespace sightline {

/// In metres.
inline constexpr double kFoot = 0.3048;
inline constexpr double kUsSurveyFoot = 1200.0 / 3937;

enum class Dimension : std::uint8_t { length, angle, ratio, temperature, expansion, time, pressure, gravity };

struct Unit {
  std::string name = "m";
  Dimension dimension = Dimension::length;
  /// One of this unit in metres, radians, kelvin, seconds or pascals.
  double factor = 1;

  /// Degrees, minutes and seconds, which no factor converts.
  bool sexagesimal() const { return name == "dms"; }
};

std::optional<Unit> find_unit(std::string_view name);

/// As `find_unit`, but the unit must exist and have this dimension.
Unit parse_unit(std::string_view name, Dimension dimension);

/// A finite decimal number that fills the text, or nothing.
std::optional<double> to_number(std::string_view text);

double parse_number(std::string_view text);

/// `57-32-28.4`, `57 32 28.4`, `57:32:28.4` or `57°32'28.4"` in radians; nothing if the text has another form.
std::optional<double> to_sexagesimal(std::string_view text);

/// A number with its unit, such as "0.15 mgon". Temperatures come back in degrees Celsius, or in kelvin if so written.
double parse_quantity(std::string_view text, Dimension dimension);

/// A bare number in `unit`, or a quantity that names its own. In `dms` a bare number is packed: 57.32284.
double parse_value(std::string_view text, const Unit& unit);

/// As `parse_value`, but in degrees Celsius also if it is written in kelvin.
double parse_temperature(std::string_view text, const Unit& unit);

/// The uncertainty along or across a sight: a plain sum of a constant and a part that grows with the distance.
struct DistanceSigma {
  double constant = 0;
  double proportional = 0;

  double at(double distance) const { return constant + proportional * distance; }
  /// If it is the error across a sight of this length.
  double as_angle(double distance) const { return constant > 0 ? proportional + constant / distance : proportional; }
};

/// "0.6 mm + 1 ppm", or either term alone.
DistanceSigma parse_distance_sigma(std::string_view text);

/// The sigma of an angle as the error across the sight: "15 um + 6 um/m", "15 um + 1 arcsec", or either term alone.
DistanceSigma parse_angle_sigma(std::string_view text);

}  // namespace sightline
