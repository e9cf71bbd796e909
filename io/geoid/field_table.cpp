#include "io/geoid/field_table.h"

#include <fmt/format.h>

#include "core/text.h"
#include "io/text/table.h"

namespace sightline {
namespace {

// Here `n` is the geoid's height, and never the northing.
constexpr ColumnNames kPlaceName = "id|point|name|station|pt|point_id|point_name";
constexpr std::array<ColumnNames, 2> kPlaceAxes{"x|east|easting", "y|north|northing"};
constexpr std::array<ColumnNames, kFieldQuantities> kValueColumns{
    "n|geoid|geoid_height|undulation", "xi|ξ|deflection_north", "eta|η|deflection_east", "dg|anomaly|gravity_anomaly"};
constexpr std::array<ColumnNames, kFieldQuantities> kSigmaColumns{"sigma_n|sn", "sigma_xi|sxi", "sigma_eta|seta",
                                                                  "sigma_dg|sdg"};
/// Far beyond any on Earth.
constexpr std::array<double, kFieldQuantities> kLargestValues{1000, 0.1 * kDegree, 0.1 * kDegree, 2000e-5};

std::vector<ColumnNames> field_vocabulary() {
  std::vector<ColumnNames> all{kPlaceName, kPlaceAxes[0], kPlaceAxes[1]};
  all.insert(all.end(), kValueColumns.begin(), kValueColumns.end());
  all.insert(all.end(), kSigmaColumns.begin(), kSigmaColumns.end());
  return all;
}

/// Deflections without a unit were read as arcseconds. If they are all tiny, they were radians.
void settle_angle_unit(const std::string& path, FieldTable& read, Diagnostics& warnings) {
  const auto is_angle = [](const FieldValue& value) {
    return kFieldDimensions[static_cast<int>(value.quantity)] == Dimension::angle;
  };
  constexpr double kArcsecond = kDegree / 3600;
  double largest = 0;
  for (const FieldValue& value : read.values)
    largest = is_angle(value) ? std::max(largest, std::abs(value.value)) : largest;
  const bool radians = largest > 0 && largest < 1e-3 * kArcsecond;
  for (FieldValue& value : read.values) {
    if (!radians || !is_angle(value)) continue;
    value.value /= kArcsecond;
    value.sigma /= kArcsecond;
  }
  if (largest > 0)
    warnings.add("units_assumed",
                 fmt::format("{}: the deflections have no unit, and are taken as {}; write it as in xi[arcsec]", path,
                             radians ? "radians" : "arcseconds"));
}

}  // namespace

FieldTable read_field_table(const std::string& path, const Setting& settings, Decoding& decoding) {
  Unit length;
  std::optional<Unit> angle;
  if (const Setting* units = settings.find("units")) {
    units->allow({"angle", "length"});
    units->read("length", length, &Setting::unit, Dimension::length);
    units->read("angle", angle, &Setting::unit, Dimension::angle);
  }
  const std::vector<ColumnNames> vocabulary = field_vocabulary();
  Table table(path, read_text(path, decoding), vocabulary, decoding);
  const Column name = table.column(kPlaceName);
  const std::array axes{table.column(kPlaceAxes[0], length), table.column(kPlaceAxes[1], length)};
  if (!axes[0] || !axes[1]) table.fail("the columns x (east) and y (north) are needed");
  const Unit deflection = angle.value_or(parse_unit("arcsec", Dimension::angle));
  const std::array units{length, deflection, deflection, parse_unit("mGal", Dimension::gravity)};
  std::array<Column, kFieldQuantities> values;
  std::array<Column, kFieldQuantities> sigmas;
  for (int k = 0; k < kFieldQuantities; ++k) {
    values[k] = table.column(kValueColumns[k], units[k]);
    sigmas[k] = table.qualifier(kSigmaColumns[k], values[k] ? values[k].unit : units[k]);
  }
  table.report_other_columns(vocabulary, decoding.warnings);
  FieldTable read{.length_unit = axes[0].unit};
  while (table.next()) {
    const FieldPlace place{name ? std::string(table.text(name)) : std::to_string(read.places.size() + 1),
                           {table.quantity(axes[0]), table.quantity(axes[1])}};
    if (!place.place.allFinite()) table.fail("x or y is missing");
    read.places.push_back(place);
    for (int k = 0; k < kFieldQuantities; ++k) {
      const double value = table.quantity(values[k]);
      if (std::abs(value) > kLargestValues[k])
        table.fail(values[k], k == 3
                                  ? "this is far too large for an anomaly; take normal gravity off, and check the unit"
                                  : "this is far too large; check the unit");
      if (known(value))
        read.values.push_back({place, static_cast<FieldQuantity>(k), value, table.sigma(sigmas[k]), table.line()});
    }
  }
  if (read.places.empty()) throw InputError(path, 0, "the table has no rows");
  if (!angle && std::ranges::none_of(std::array{values[1], values[2], sigmas[1], sigmas[2]}, &Column::unit_stated))
    settle_angle_unit(path, read, decoding.warnings);
  return read;
}

}  // namespace sightline
