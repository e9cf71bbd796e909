#include "report/inspection/inspection_sheets.h"

#include <fmt/format.h>

#include "report/inspection/callouts.h"
#include "report/inspection/shape_output.h"

namespace sightline {

Sheet characteristics_sheet(const InspectionRun& run) {
  const std::vector<CharacteristicResult>& results = run.inspection.characteristics;
  const Style style = style_of(run.from);
  using enum Format;
  Sheet sheet{
      .name = "characteristics",
      .title = "Characteristics, in " + style.unit(length) + " and " + style.unit(angle),
      .note = fmt::format("With {:g} % probability the true value lies between the actual less U- and the actual "
                          "plus U+. Noise widens a zone, so its U- is the larger. By ISO 14253-1 a characteristic "
                          "conforms, or does not, only if that whole interval says so.",
                          100 * run.plan.plan.confidence),
      .columns = {{"id", "no."},
                  {"type", "type"},
                  {"features", "feature"},
                  {"datums", "datum"},
                  {"", "requirement", text, Detail::report, true}},
      .rows = count(results),
      .terminal_rows = 10000};
  for (const char* heading : {"nominal", "min", "max", "actual", "deviation", "U-", "U+"})
    sheet.columns.push_back({"", heading, number});
  for (const char* key : {"nominal", "lower_limit", "upper_limit", "actual", "deviation", "uncertainty_below",
                          "uncertainty_above", "uncertainty"})
    sheet.columns.push_back({key, "", mixed, Detail::csv});
  sheet.columns.insert(sheet.columns.end(),
                       {{"unit", "", text, Detail::csv}, {"verdict", "verdict"}, {"error", "", text, Detail::csv}});
  sheet.row = [&, style](int row) {
    const CharacteristicResult& result = results[row];
    const Characteristic& plan = result.plan;
    const std::array values{plan.nominal,
                            plan.lower,
                            plan.upper,
                            result.actual,
                            result.deviation(),
                            result.uncertainty.below,
                            result.uncertainty.above};
    Cells cells{plan.id, name_of(plan.type), fmt::format("{}", fmt::join(plan.features, " ")),
                fmt::format("{}", fmt::join(plan.datums, "|")), callout_of(result, style)};
    for (const double value : values) cells.emplace_back(known(value) ? style.number(value, format_of(plan)) : "");
    cells.insert(cells.end(), values.begin(), values.end());
    cells.insert(cells.end(), {result.uncertainty.expanded(), format_of(plan) == angle ? "rad" : "m",
                               name_of(result.verdict), result.error});
    return cells;
  };
  sheet.verdict = [&](int row) { return mark_of(results[row].verdict); };
  return sheet;
}

Sheet features_sheet(const Inspection& inspection) {
  using enum Format;
  constexpr Detail kCsv = Detail::csv;
  return {.name = "features",
          .title = "Features",
          .note = "In the part's frame at 20 °C. The form is the width of the zone about the fitted shape.",
          .columns = {{"id", "feature"},
                      {"shape", "shape"},
                      {"points", "points", whole},
                      {"x", "x", length},
                      {"y", "y", length},
                      {"z", "z", length},
                      {"sigma_point", "sigma", fine_length},
                      {"i", "", component, kCsv},
                      {"j", "", component, kCsv},
                      {"k", "", component, kCsv},
                      {"diameter", "diameter", length},
                      {"sigma_diameter", "sigma", fine_length},
                      {"half_angle", "half angle", angle},
                      {"form", "form", fine_length},
                      {"error", "remark"},
                      {"minor_radius", "minor radius", length},
                      {"focal_length", "focal length", length}},
          .rows = count(inspection.features),
          .row = [&](int row) -> Cells {
            const FeatureResult& feature = inspection.features[row];
            const Shape& shape = feature.deviation_map.shape;
            const int points = count(feature.deviation_map.marks);
            return {feature.id,
                    feature.error.empty() ? name_of(shape.kind) : "",
                    points > 0 ? points : kMissing,
                    shape.point.x(),
                    shape.point.y(),
                    shape.point.z(),
                    feature.sigma.point.norm(),
                    shape.direction.x(),
                    shape.direction.y(),
                    shape.direction.z(),
                    2 * shape.radius,
                    2 * feature.sigma.radius,
                    shape.half_angle,
                    feature.form,
                    feature.poorly_determined ? "poorly determined" : feature.error,
                    shape.minor_radius,
                    shape.focal_length};
          },
          .terminal_rows = 0};
}

Sheet positions_sheet(const Inspection& inspection) {
  using enum Format;
  std::vector<const CharacteristicResult*> placed;
  bool all_conform = true;
  for (const CharacteristicResult& result : inspection.characteristics) {
    if (!result.offset.allFinite() && !known(result.bonus)) continue;
    placed.push_back(&result);
    all_conform &= mark_of(result.verdict) == Verdict::good && !result.size_fails;
  }
  return {
      .name = "positions",
      .title = "Positions and material conditions",
      .note = "dx, dy and dz lead from the true position to the feature; correct it the other way.",
      .columns = {{"id", "no."},
                  {"feature", "feature"},
                  {"dx", "dx", fine_length},
                  {"dy", "dy", fine_length},
                  {"dz", "dz", fine_length},
                  {"size", "size", length},
                  {"bonus", "bonus", fine_length},
                  {"datum_shift", "datum shift", fine_length},
                  {"verdict", "verdict"}},
      .rows = count(placed),
      .row = [placed](int row) -> Cells {
        const CharacteristicResult& result = *placed[row];
        return {result.plan.id,
                result.plan.features[0],
                result.offset.x(),
                result.offset.y(),
                result.offset.z(),
                result.size,
                result.bonus,
                result.plan.shifts_datums() ? result.datum_shift : kMissing,
                result.size_fails ? "size out of limits" : name_of(result.verdict)};
      },
      .terminal_rows = all_conform ? 0 : 100,
      .verdict = [placed](int row) { return placed[row]->size_fails ? Verdict::bad : mark_of(placed[row]->verdict); }};
}

}  // namespace sightline
