#include "io/inspection/characteristics.h"

#include <fmt/format.h>

#include <set>

#include "core/text.h"
#include "io/inspection/fit_settings.h"

namespace sightline {
namespace {

std::vector<std::string> keys_of(Measurand type) {
  using enum Measurand;
  std::vector<std::string> keys{"id", "type", "feature", "features", "tolerance", "sigma"};
  if (!is_zone(type)) keys.insert(keys.end(), {"nominal", "upper", "lower", "min", "max"});
  if (type >= parallelism) keys.insert(keys.end(), {"datum", "datums"});
  if (type == distance || type == straightness) keys.emplace_back("along");
  if (type == angularity) keys.emplace_back("angle");
  if (type == runout || type == roundness) keys.emplace_back("section");
  return keys;
}

/// The value of a key that may be written in the singular or the plural.
const Setting* one_or_more(const Setting& table, const std::string& key) {
  const Setting* one = table.find(key);
  const Setting* more = table.find(key + "s");
  if (one != nullptr && more != nullptr) more->fail(fmt::format("give {0} or {0}s, not both", key));
  return one != nullptr ? one : more;
}

void read_limits(const Setting& table, Dimension dimension, const std::optional<Unit>& unit, Characteristic& result) {
  const auto value = [&](std::string_view key) {
    const Setting* setting = table.find(key);
    return setting != nullptr ? read_quantity(*setting, dimension, unit) : kMissing;
  };
  const double tolerance = value("tolerance");
  if (tolerance <= 0) table.require("tolerance").fail("a tolerance is positive");
  if (const Setting* sigma = table.find("sigma")) result.sigma = read_size(*sigma, dimension, unit);
  if (is_zone(result.type)) {
    result.nominal = 0;
    if (known(tolerance)) result.upper = tolerance;
    return;
  }
  result.nominal = value("nominal");
  const bool deviations = known(value("upper")) || known(value("lower"));
  const bool limits = known(value("min")) || known(value("max"));
  if (std::ranges::count(std::array{known(tolerance), deviations, limits}, true) > 1)
    table.fail("give one of: tolerance; upper and lower; min and max");
  if (known(tolerance) || deviations) table.require("nominal");
  if (deviations && known(value("upper")) != known(value("lower")))
    table.fail("give both upper and lower, even if one is 0; min or max alone sets a single limit");
  const double lower = limits ? value("min") : result.nominal + (deviations ? value("lower") : -tolerance);
  const double upper = limits ? value("max") : result.nominal + (deviations ? value("upper") : tolerance);
  if (lower >= upper)
    table.fail("the lower limit must be below the upper one; a deviation below the nominal is negative");
  if (known(lower)) result.lower = lower;
  if (known(upper)) result.upper = upper;
  if (!known(result.nominal)) result.nominal = (lower + upper) / 2;
}

void read_datums(const Setting& table, Characteristic& result) {
  const Setting* datums = one_or_more(table, "datum");
  if (datums != nullptr) result.datums = datums->texts();
  if (result.type >= Measurand::parallelism && result.type != Measurand::position && result.datums.empty())
    table.fail(fmt::format("{} needs a datum", name_of(result.type)));
  const int most = result.type == Measurand::position ? 3 : result.type == Measurand::symmetry ? 1 : 2;
  if (datums != nullptr && count(result.datums) > most)
    datums->fail(fmt::format("{} takes at most {}", name_of(result.type), counted(most, "datum")));
}

Characteristic read_one(const Setting& table, const std::optional<Unit>& length, const std::optional<Unit>& angle) {
  Setting type = table.require("type");
  for (const auto& [other, usual] : {std::pair("circularity", "roundness"), std::pair("concentricity", "coaxiality"),
                                     std::pair("size", "diameter"), std::pair("circular_runout", "runout")}) {
    if (lower(type.text()) == other) type.written = usual;
  }
  Characteristic result{.type = static_cast<Measurand>(read_choice(type, kMeasurandNames))};
  table.allow(keys_of(result.type));
  const Setting* features = one_or_more(table, "feature");
  result.features = (features != nullptr ? *features : table.require("feature")).texts();
  const int size = count(result.features);
  if (size == 0) table.fail("the list of features is empty");
  if (result.type == Measurand::distance && size != 2) table.fail("a distance lies between two features");
  if (result.type == Measurand::angle && size > 3)
    table.fail("an angle is that of a cone, of two features or of three points");
  read_datums(table, result);
  const bool angular = result.type == Measurand::angle;
  read_limits(table, angular ? Dimension::angle : Dimension::length, angular ? angle : length, result);
  table.read("id", result.id, &Setting::text);
  table.read("along", result.along, &Setting::text);
  if (const Setting* section = table.find("section")) result.section = read_size(*section, Dimension::length, length);
  if (result.type == Measurand::angularity) {
    result.angle = read_size(table.require("angle"), Dimension::angle, angle);
    if (result.angle > kPi) table.require("angle").fail("it lies between 0 and half a turn");
  }
  return result;
}

}  // namespace

std::vector<Characteristic> read_characteristics(const std::vector<Setting>& tables, const std::optional<Unit>& length,
                                                 const std::optional<Unit>& angle) {
  std::vector<Characteristic> all;
  std::set<std::string> ids;
  for (int number = 1; number <= count(tables); ++number) {
    const Setting& table = tables[number - 1];
    Characteristic whole = read_one(table, length, angle);
    if (whole.id.empty()) whole.id = std::to_string(number);
    if (!ids.insert(whole.id).second) table.fail("there is already a characteristic " + quote(whole.id));
    if (whole.type == Measurand::distance || whole.type == Measurand::angle || count(whole.features) == 1) {
      all.push_back(whole);
      continue;
    }
    for (int k = 0; k < count(whole.features); ++k) {
      Characteristic& one = all.emplace_back(whole);
      one.id = fmt::format("{}.{}", whole.id, k + 1);
      one.features = {whole.features[k]};
      one.leader = whole.features[0];
    }
  }
  return all;
}

}  // namespace sightline
