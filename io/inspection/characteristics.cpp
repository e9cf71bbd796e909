#include "io/inspection/characteristics.h"

#include <fmt/format.h>

#include <map>
#include <set>

#include "core/text.h"
#include "io/inspection/fit_settings.h"

namespace sightline {
namespace {

/// Whether its zone lies at a true position or profile, and can move with others.
bool is_placed(Measurand type) { return type == Measurand::position || is_profile(type); }

std::vector<std::string> keys_of(Measurand type) {
  using enum Measurand;
  std::vector<std::string> keys{"id",    "type",     "feature",    "features", "tolerance",
                                "sigma", "location", "designator", "process"};
  if (is_profile(type)) keys.insert(keys.end(), {"upper", "lower", "outside"});
  if (!is_zone(type) && !is_profile(type)) keys.insert(keys.end(), {"nominal", "upper", "lower", "min", "max"});
  if (type >= parallelism || is_profile(type)) keys.insert(keys.end(), {"datum", "datums"});
  if (type == straightness || (type >= parallelism && type <= symmetry)) keys.insert(keys.end(), {"modifier", "size"});
  if (is_placed(type)) keys.insert(keys.end(), {"pattern", "frame"});
  if (type == distance || type == straightness || type == line_profile) keys.emplace_back("along");
  if (type == angularity) keys.emplace_back("angle");
  if (type == runout || type == roundness) keys.emplace_back("section");
  return keys;
}

MaterialCondition read_material(const Setting& table, const std::optional<Unit>& length) {
  MaterialCondition condition;
  if (const Setting* modifier = table.find("modifier"))
    condition.modifier = static_cast<Modifier>(read_choice(*modifier, kModifierNames));
  if (table.find("modifier") == nullptr && table.find("size") != nullptr)
    table.require("size").fail("a size goes with a modifier, mmc or lmc");
  if (!condition.applies()) return condition;
  const Setting& size = table.require("size");
  const std::vector<Setting> limits = size.items();
  if (count(limits) != 2) size.fail("give the two limits of the feature's size, such as [20.0, 20.2]");
  condition.smallest = read_size(limits[0], Dimension::length, length);
  condition.largest = read_size(limits[1], Dimension::length, length);
  if (!(condition.smallest > 0 && condition.smallest <= condition.largest))
    size.fail("the limits are sizes and not deviations, the smaller one first: [20.0, 20.2]");
  return condition;
}

/// A tolerance, of which `outside` lies outside the material; or the signed limits `upper` and `lower`.
void read_profile_zone(const Setting& table, const std::optional<Unit>& length, Characteristic& result) {
  const auto value = [&](std::string_view key) { return read_quantity(table.require(key), Dimension::length, length); };
  double width = kMissing;
  if (table.find("upper") != nullptr || table.find("lower") != nullptr) {
    if (table.find("tolerance") != nullptr || table.find("outside") != nullptr)
      table.fail("give a tolerance, perhaps with outside; or upper and lower");
    width = value("upper") - value("lower");
    result.zone_middle = value("upper") - width / 2;
    if (width <= 0)
      table.fail("the lower limit must be below the upper one; a deviation into the material is negative");
  } else if (table.find("tolerance") != nullptr || table.find("outside") != nullptr) {
    width = value("tolerance");
    if (table.find("outside") != nullptr) result.zone_middle = value("outside") - width / 2;
  }
  result.nominal = 0;
  if (!known(width)) return;
  result.upper = is_zone(result.type) ? width : result.zone_middle + width / 2;
  if (!is_zone(result.type)) result.lower = result.zone_middle - width / 2;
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
  if (tolerance < 0 || (tolerance == 0 && !result.material.applies()))
    table.require("tolerance").fail("a tolerance is positive, or 0 with a modifier");
  if (const Setting* sigma = table.find("sigma")) result.sigma = read_size(*sigma, dimension, unit);
  if (is_profile(result.type)) return read_profile_zone(table, unit, result);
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

void read_process(const Setting& table, Dimension dimension, const std::optional<Unit>& unit, Characteristic& result) {
  table.allow({"mean", "sigma"});
  result.process = {read_quantity(table.require("mean"), dimension, unit),
                    read_size(table.require("sigma"), dimension, unit)};
  if (result.process.sigma == 0) table.require("sigma").fail("it must be positive");
  if (!result.toleranced()) table.fail("a process serves the risk of a verdict, and this characteristic has no limits");
  if (is_zone(result.type) && !result.material.applies() && !(result.process.sigma <= 2 * result.process.mean))
    table.require("mean").fail("the width of a zone is positive, so its mean is at least half its sigma");
}

/// Each is a name, or a table with a material condition.
void read_datums(const Setting& table, const std::optional<Unit>& length, Characteristic& result) {
  const Setting* datums = one_or_more(table, "datum");
  for (const Setting& datum : datums != nullptr ? datums->items() : std::vector<Setting>()) {
    MaterialCondition& condition = result.datum_materials.emplace_back();
    const bool plain = datum.type != Setting::Type::table;
    result.datums.push_back((plain ? datum : datum.require("feature")).text());
    if (plain) continue;
    datum.allow({"feature", "modifier", "size", "tolerance"});
    condition = read_material(datum, length);
    if (const Setting* tolerance = datum.find("tolerance"))
      condition.tolerance = read_size(*tolerance, Dimension::length, length);
  }
  if (result.type >= Measurand::parallelism && !is_placed(result.type) && result.datums.empty())
    table.fail(fmt::format("{} needs a datum", name_of(result.type)));
  if (datums == nullptr) return;
  const int most = is_placed(result.type) ? 3 : result.type == Measurand::symmetry ? 1 : 2;
  if (count(result.datums) > most)
    datums->fail(fmt::format("{} takes at most {}", name_of(result.type), counted(most, "datum")));
  const bool about_one =
      count(result.datums) == 1 && (result.type == Measurand::coaxiality || result.type == Measurand::symmetry);
  if (result.shifts_datums() && !is_placed(result.type) && !about_one)
    datums->fail(
        "a datum takes a material condition for a position or a profile, and as the only datum of a coaxiality or a "
        "symmetry");
}

void read_frame(const Setting& table, Characteristic& result) {
  result.floats = result.type >= Measurand::line_profile;
  if (const Setting* frame = table.find("frame")) {
    if (!result.datums.empty()) frame->fail("the datums give the frame");
    result.floats = frame->choice({"alignment", "free"}) == 1;
  }
  // A name of the user's cannot be taken for that of a list.
  if (const Setting* pattern = table.find("pattern")) result.pattern = "named " + pattern->text();
}

bool is_two_point_size(const Setting& type) {
  std::string name = lower(type.text());
  std::ranges::replace_if(name, [](char c) { return c == '-' || c == ' '; }, '_');
  return name == "two_point_size" || name == "local_size";
}

Characteristic read_one(const Setting& table, const std::optional<Unit>& length, const std::optional<Unit>& angle) {
  Setting type = table.require("type");
  if (is_two_point_size(type)) type.written = "smallest_size";
  for (const auto& [other, usual] :
       {std::pair("circularity", "roundness"), std::pair("concentricity", "coaxiality"), std::pair("size", "diameter"),
        std::pair("circular_runout", "runout"), std::pair("profile", "surface_profile")}) {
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
  read_datums(table, length, result);
  read_frame(table, result);
  result.material = read_material(table, length);
  const bool angular = result.type == Measurand::angle;
  read_limits(table, angular ? Dimension::angle : Dimension::length, angular ? angle : length, result);
  if (const Setting* process = table.find("process"))
    read_process(*process, angular ? Dimension::angle : Dimension::length, angular ? angle : length, result);
  table.read("id", result.id, &Setting::text);
  table.read("location", result.location, &Setting::text);
  table.read("designator", result.designator, &Setting::text);
  table.read("along", result.along, &Setting::text);
  if (const Setting* section = table.find("section")) result.section = read_size(*section, Dimension::length, length);
  if (result.type == Measurand::angularity) {
    result.angle = read_size(table.require("angle"), Dimension::angle, angle);
    if (result.angle > kPi) table.require("angle").fail("it lies between 0 and half a turn");
  }
  return result;
}

/// The features of a list are a pattern. Each section of a line profile has a zone of its own.
std::vector<Characteristic> one_for_each_feature(const Characteristic& whole) {
  if (whole.type == Measurand::distance || whole.type == Measurand::angle || count(whole.features) == 1) return {whole};
  std::vector<Characteristic> all(whole.features.size(), whole);
  for (int k = 0; k < count(all); ++k) {
    all[k].id = fmt::format("{}.{}", whole.id, k + 1);
    all[k].features = {whole.features[k]};
    if (whole.pattern.empty() && whole.type != Measurand::line_profile) all[k].pattern = "list " + whole.id;
  }
  return all;
}

std::vector<Characteristic> both_extremes(const Characteristic& size) {
  std::vector<Characteristic> both(2, size);
  both[0].id += ".min";
  both[1].id += ".max";
  both[1].type = Measurand::largest_size;
  return both;
}

}  // namespace

std::vector<Characteristic> read_characteristics(const std::vector<Setting>& tables, const std::optional<Unit>& length,
                                                 const std::optional<Unit>& angle) {
  std::vector<Characteristic> all;
  std::set<std::string> ids;
  std::map<std::string, Characteristic> patterns;
  for (int number = 1; number <= count(tables); ++number) {
    const Setting& table = tables[number - 1];
    Characteristic whole = read_one(table, length, angle);
    if (whole.id.empty()) whole.id = std::to_string(number);
    if (!ids.insert(whole.id).second) table.fail("there is already a characteristic " + quote(whole.id));
    if (!whole.pattern.empty()) {
      const Characteristic& other = patterns.try_emplace(whole.pattern, whole).first->second;
      if (other.datums != whole.datums || other.datum_materials != whole.datum_materials ||
          (whole.datums.empty() && other.floats != whole.floats))
        table.require("pattern").fail("the zones of a pattern share their datums, and no. " + printable(other.id) +
                                      " has others");
    }
    for (const Characteristic& one : one_for_each_feature(whole)) {
      for (const Characteristic& last :
           is_two_point_size(table.require("type")) ? both_extremes(one) : std::vector{one}) {
        if (last.id != whole.id && !ids.insert(last.id).second)
          table.fail("there is already a characteristic " + quote(last.id));
        all.push_back(last);
      }
    }
  }
  return all;
}

}  // namespace sightline
