#include "core/units.h"

#include <array>
#include <charconv>
#include <vector>

#include "core/errors.h"
#include "core/numbers.h"
#include "core/text.h"
#include "core/thousands.h"

namespace sightline {
namespace {

struct UnitEntry {
  /// The usual name, then other spellings, separated by `|`.
  std::string_view names;
  Dimension dimension;
  double factor;
};

constexpr auto kUnits = std::to_array<UnitEntry>({
    {"m|metre|meter|metres|meters", Dimension::length, 1},
    {"mm|millimetre|millimeter|millimetres|millimeters", Dimension::length, 1e-3},
    {"um|µm|μm|micron|microns", Dimension::length, 1e-6},
    {"nm", Dimension::length, 1e-9},
    {"cm", Dimension::length, 1e-2},
    {"km", Dimension::length, 1e3},
    {"in|inch|inches", Dimension::length, 0.0254},
    {"ft|foot|feet", Dimension::length, kFoot},
    {"usft|ftus|us ft", Dimension::length, kUsSurveyFoot},
    {"gon|grad|gons|grads|ᵍ", Dimension::angle, kGon},
    {"mgon", Dimension::angle, kGon / 1e3},
    {"cc", Dimension::angle, kGon / 1e4},
    {"deg|°|º|degree|degrees", Dimension::angle, kDegree},
    {"dms|d.ms|ddd.mmss|°'\"", Dimension::angle, kDegree},
    {"arcmin|'|′", Dimension::angle, kDegree / 60},
    {"arcsec|\"|″|”|''", Dimension::angle, kDegree / 3600},
    {"rad|radian|radians", Dimension::angle, 1},
    {"mrad", Dimension::angle, 1e-3},
    {"urad|µrad|μrad", Dimension::angle, 1e-6},
    {"ppm|mm/km|um/m|µm/m", Dimension::ratio, 1e-6},
    {"degC|°c|ºc|c|℃|deg c|deg. c|degrees c|celsius", Dimension::temperature, 1},
    {"K|kelvin", Dimension::temperature, 1},
    {"ppm/K|ppm/c|ppm/degc|ppm/°c|um/m/k|µm/m/k|um/(m k)|um/m/degc|um/m/°c", Dimension::expansion, 1e-6},
    {"/K|1/k|/ k|/c|/degc|/°c|1/°c|1/degc|k^-1|k-1", Dimension::expansion, 1},
    {"s|sec|second|seconds", Dimension::time, 1},
    {"ms", Dimension::time, 1e-3},
    {"min|minute|minutes", Dimension::time, 60},
    {"h|hr|hour|hours", Dimension::time, 3600},
    {"d|day|days", Dimension::time, 86400},
    {"week|weeks", Dimension::time, 7 * 86400},
    {"a|yr|year|years", Dimension::time, 365.25 * 86400},
    {"hPa|mbar", Dimension::pressure, 100},
    {"Pa", Dimension::pressure, 1},
    {"kPa", Dimension::pressure, 1e3},
    {"bar", Dimension::pressure, 1e5},
    {"mmHg|torr", Dimension::pressure, 133.322387415},
    {"inHg", Dimension::pressure, 3386.389},
    {"mGal", Dimension::gravity, 1e-5},
    {"uGal|µgal|μgal", Dimension::gravity, 1e-8},
    {"Gal", Dimension::gravity, 1e-2},
    {"m/s2|m/s^2|m/s²", Dimension::gravity, 1},
    {"um/s2|µm/s2|um/s^2|µm/s²", Dimension::gravity, 1e-6},
});

std::string usual_name(const UnitEntry& entry) { return std::string(entry.names.substr(0, entry.names.find('|'))); }

std::vector<std::string> unit_names(Dimension dimension) {
  std::vector<std::string> names;
  for (const UnitEntry& entry : kUnits) {
    if (entry.dimension == dimension) names.push_back(usual_name(entry));
  }
  return names;
}

/// Takes a leading finite number off the text.
std::optional<double> take_number(std::string_view& text) {
  constexpr std::string_view kMinusSign = "−";
  std::string_view rest = text;
  const bool negative = rest.starts_with('-') || rest.starts_with(kMinusSign);
  if (rest.starts_with(kMinusSign)) {
    rest.remove_prefix(kMinusSign.size());
  } else if (negative || rest.starts_with('+')) {
    rest.remove_prefix(1);
  }
  double value = 0;
  const auto [end, error] = std::from_chars(rest.data(), rest.data() + rest.size(), value);
  if (error != std::errc() || rest.starts_with('-') || !known(value)) return std::nullopt;
  text = rest.substr(end - rest.data());
  return negative ? -value : value;
}

bool take_any(std::string_view& text, std::initializer_list<std::string_view> marks) {
  for (const std::string_view mark : marks) {
    if (text.starts_with(mark)) {
      text = trim(text.substr(mark.size()));
      return true;
    }
  }
  return false;
}

std::optional<double> take_unsigned(std::string_view& text) {
  return text.empty() || text.front() < '0' || text.front() > '9' ? std::nullopt : take_number(text);
}

double from_sexagesimal(double degrees, double minutes, double seconds, std::string_view text) {
  if (!(minutes < 60 && seconds <= 60) || degrees != std::floor(degrees) ||
      (seconds > 0 && minutes != std::floor(minutes))) {
    throw ValueError(quote(text) + " is no angle in degrees, minutes and seconds: minutes and seconds stay below 60");
  }
  return (degrees + minutes / 60 + seconds / 3600) * kDegree;
}

double from_packed(double packed, std::string_view text) {
  const double digits = std::round(std::abs(packed) * 1e10) / 1e6;  // dddmmss.ssssss
  const double degrees = std::floor(digits / 1e4);
  const double minutes = std::floor((digits - degrees * 1e4) / 100);
  return std::copysign(from_sexagesimal(degrees, minutes, digits - degrees * 1e4 - minutes * 100, text), packed);
}

double in_si(double value, const Unit& unit, std::string_view text) {
  const double converted = unit.sexagesimal() ? from_packed(value, text) : value * unit.factor;
  if (!known(converted)) throw ValueError(quote(text) + " is too large");
  return converted;
}

}  // namespace

std::optional<Unit> find_unit(std::string_view name) {
  if (name.find('|') != std::string_view::npos) return std::nullopt;
  const std::string wanted = "|" + lower(trim(name)) + "|";
  for (const UnitEntry& entry : kUnits) {
    if (("|" + lower(entry.names) + "|").find(wanted) != std::string::npos) {
      return Unit{usual_name(entry), entry.dimension, entry.factor};
    }
  }
  return std::nullopt;
}

Unit parse_unit(std::string_view name, Dimension dimension) {
  const std::optional<Unit> unit = find_unit(name);
  if (unit && unit->dimension == dimension) return *unit;
  throw ValueError((unit ? "wrong kind of unit " : "unknown unit ") + quote(trim(name)) + "; expected one of " +
                   list_names(unit_names(dimension)));
}

std::optional<double> to_number(std::string_view text) {
  const std::optional<double> value = take_number(text);
  return text.empty() ? value : std::nullopt;
}

double parse_number(std::string_view text) {
  const std::optional<double> value = to_number(trim(text));
  if (!value) throw ValueError(quote(text) + " is not a finite number");
  return *value;
}

std::optional<double> to_sexagesimal(std::string_view text) {
  std::string_view rest = trim(text);
  const bool negative = take_any(rest, {"-", "−"});
  if (!negative) take_any(rest, {"+"});
  const std::optional<double> degrees = take_unsigned(rest);
  if (!degrees || !take_any(rest, {"-", ":", "°", "º", "˚", "d", " °", " "})) return std::nullopt;
  const std::optional<double> minutes = take_unsigned(rest);
  // In `1 500m` the letter is no mark of minutes.
  if (rest.starts_with('m') && text.find('d') == std::string_view::npos) return std::nullopt;
  if (!minutes || !take_any(rest, {"-", ":", "'", "′", "’", "‘", "´", "m", " '", " "})) return std::nullopt;
  const std::optional<double> seconds = rest.empty() ? 0.0 : take_unsigned(rest);
  take_any(rest, {"\"", "″", "”", "“", "''", "′′", "’’", "´´", "s"});
  if (!seconds || !rest.empty()) return std::nullopt;
  return (negative ? -1 : 1) * from_sexagesimal(*degrees, *minutes, *seconds, text);
}

double parse_quantity(std::string_view text, Dimension dimension) {
  const std::string pointed = with_decimal_point(trim(text));
  if (dimension == Dimension::angle) {
    if (const std::optional<double> angle = to_sexagesimal(pointed)) return *angle;
  }
  std::string_view rest = pointed;
  const std::optional<double> value = take_number(rest);
  if (!value || rest.find_first_of("0123456789.,") == 0) throw ValueError(quote(text) + " is not a finite number");
  if (rest.empty()) throw ValueError(quote(text) + " needs a unit: one of " + list_names(unit_names(dimension)));
  try {
    return in_si(*value, parse_unit(rest, dimension), text);
  } catch (const ValueError& error) {
    throw ValueError(quote(text) + " cannot be read: " + error.what());
  }
}

double parse_value(std::string_view text, const Unit& unit) {
  const std::optional<double> value = to_number(text);
  return value ? in_si(*value, unit, text) : parse_quantity(text, unit.dimension);
}

double parse_temperature(std::string_view text, const Unit& unit) {
  const double value = parse_value(text, unit);
  const std::optional<Unit> own = find_unit(text.substr(text.find_last_of("0123456789.,") + 1));
  return own.value_or(unit).name == "K" ? value - 273.15 : value;
}

namespace {

DistanceSigma parse_sigma_terms(std::string_view text, bool of_angle) {
  DistanceSigma sigma;
  for (std::string_view rest = trim(text);;) {
    // The sign of an exponent and a leading one belong to their number.
    const std::size_t plus = rest.find('+', rest.find_first_not_of("0123456789.,eE+-"));
    const std::string term = with_decimal_point(trim(rest.substr(0, plus)));
    std::string_view unit_name = term;
    const std::optional<double> number = take_number(unit_name);
    const std::optional<Unit> unit = find_unit(unit_name);
    if (number && *number < 0) throw ValueError(quote(text) + " has a negative term; a sigma is positive");
    if (unit && unit->dimension == Dimension::ratio) {
      sigma.proportional += parse_quantity(term, Dimension::ratio);
    } else if (of_angle && !(unit && unit->dimension == Dimension::length)) {
      sigma.proportional += parse_quantity(term, Dimension::angle);
    } else {
      sigma.constant += parse_quantity(term, Dimension::length);
    }
    if (plus == std::string_view::npos) break;
    rest = trim(rest.substr(plus + 1));
  }
  if (sigma.at(1) > 1e9) throw ValueError(quote(text) + " is too large");
  if (sigma.at(1) <= 0) throw ValueError(quote(text) + " is zero; a sigma is positive");
  return sigma;
}

}  // namespace

DistanceSigma parse_distance_sigma(std::string_view text) { return parse_sigma_terms(text, false); }
DistanceSigma parse_angle_sigma(std::string_view text) { return parse_sigma_terms(text, true); }

}  // namespace sightline
