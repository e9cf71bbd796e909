#include <fmt/format.h>

#include "core/text.h"
#include "report/adjustment/adjustment_output.h"
#include "report/figures/form_plots.h"
#include "report/inspection/shape_output.h"
#include "report/json_parts.h"

namespace sightline {
namespace {

Format format_of(const Characteristic& characteristic) {
  return characteristic.type == Measurand::angle ? Format::angle : Format::length;
}

void write_characteristic(JsonWriter& json, const CharacteristicResult& result) {
  const Characteristic& plan = result.plan;
  const double least = result.actual - result.uncertainty.below;
  json.field("id", plan.id);
  json.field("type", name_of(plan.type));
  json.key("features").array(plan.features);
  json.key("datums").array(plan.datums);
  json.field("nominal", plan.nominal);
  json.field("lower_limit", plan.lower);
  json.field("upper_limit", plan.upper);
  json.field("actual", result.actual);
  json.field("deviation", result.deviation());
  json.field("sigma", result.uncertainty.sigma);
  json.field("uncertainty", result.uncertainty.expanded());
  json.key("interval")
      .array(std::array{is_zone(plan.type) && least < 0 ? 0 : least, result.actual + result.uncertainty.above});
  json.field("verdict", name_of(result.verdict));
  write_text_or_null(json, "error", result.error);
  if (plan.type == Measurand::position) write_triple(json, "offset", result.offset);
  if (result.deviation_map) json.key("zone").object([&] { write_deviation_map(json, *result.deviation_map); });
}

void write_feature(JsonWriter& json, const FeatureResult& feature) {
  json.field("id", feature.id);
  write_text_or_null(json, "error", feature.error);
  json.field("from", kConstructionNames[static_cast<int>(feature.construction)]);
  if (!feature.error.empty()) return;
  json.field("criterion", name_of(feature.criterion));
  json.field("rms", feature.rms);
  json.field("form", feature.form);
  json.field("poorly_determined", feature.poorly_determined);
  json.key("sigma").object([&] { write_shape(json, feature.sigma); });
  if (feature.nominal) json.key("nominal").object([&] { write_shape(json, *feature.nominal); });
  write_deviation_map(json, feature.deviation_map);
}

std::string_view alignment_method(const InspectionPlan& plan) {
  return !plan.datums.empty() ? "datums" : !plan.best_fit.empty() ? "best_fit" : "none";
}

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
      .columns = {{"id", "no."}, {"type", "type"}, {"features", "feature"}, {"datums", "datum"}},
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
                fmt::format("{}", fmt::join(plan.datums, "|"))};
    for (const double value : values) cells.emplace_back(known(value) ? style.number(value, format_of(plan)) : "");
    cells.insert(cells.end(), values.begin(), values.end());
    cells.insert(cells.end(), {result.uncertainty.expanded(), format_of(plan) == angle ? "rad" : "m",
                               name_of(result.verdict), result.error});
    return cells;
  };
  sheet.verdict = [&](int row) {
    const Conformity verdict = results[row].verdict;
    return verdict == Conformity::undecided                                     ? Verdict::open
           : verdict == Conformity::conforms || verdict == Conformity::reported ? Verdict::good
                                                                                : Verdict::bad;
  };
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
                      {"error", "remark"}},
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
                    feature.poorly_determined ? "poorly determined" : feature.error};
          },
          .terminal_rows = 0};
}

/// Each cause once, with the characteristics that it stops.
std::vector<std::string> errors_of(const Inspection& inspection) {
  std::vector<std::string> errors;
  for (const FeatureResult& feature : inspection.features) {
    if (!feature.error.empty()) errors.push_back(fmt::format("Feature {}: {}", quote(feature.id), feature.error));
  }
  if (!inspection.alignment_error.empty()) errors.push_back("Alignment: " + inspection.alignment_error);
  std::vector<std::pair<std::string, std::vector<std::string>>> causes;
  for (const CharacteristicResult& result : inspection.characteristics) {
    if (result.error.empty()) continue;
    const auto found = std::ranges::find(causes, result.error, [](const auto& cause) { return cause.first; });
    (found != causes.end() ? *found : causes.emplace_back(result.error, std::vector<std::string>()))
        .second.push_back(result.plan.id);
  }
  for (const auto& [cause, ids] : causes) errors.push_back(fmt::format("No. {}: {}", list_names(ids), cause));
  return errors;
}

std::vector<Figure> figures_of(const InspectionRun& run) {
  const Style style = style_of(run.from);
  std::vector<Figure> figures{draw_tolerances(run.inspection.characteristics)};
  if (figures[0].svg.empty()) figures.clear();
  std::vector<std::string> drawn;
  for (const CharacteristicResult& result : run.inspection.characteristics) {
    if (!result.deviation_map) continue;
    const Characteristic& plan = result.plan;
    const std::string title = fmt::format("No. {}, {} of {}: {}, {}.", plan.id, name_of(plan.type), plan.features[0],
                                          style.quantity(result.actual, Format::length), name_of(result.verdict));
    // The sections of a circular run-out have a zone each, which one picture cannot show.
    const bool one_zone = plan.type != Measurand::runout || result.deviation_map->shape.kind == ShapeKind::circle;
    figures.push_back(draw_form(title, *result.deviation_map, one_zone ? plan.upper : kMissing, style));
    drawn.push_back(plan.features[0]);
  }
  for (const FeatureResult& feature : run.inspection.features) {
    if (feature.form > 1e-9 && std::ranges::find(drawn, feature.id) == drawn.end())
      figures.push_back(draw_form("Feature " + feature.id + ".", feature.deviation_map, kMissing, style));
  }
  return figures;
}

void add_facts(const InspectionRun& run, Document& document) {
  const InspectionPlan& plan = run.plan.plan;
  const Inspection& inspection = run.inspection;
  const Style style = style_of(run.from);
  auto& facts = document.facts;
  facts = run.plan.details;
  if (run.from.adjustment) facts.emplace_back("Adjustment", brief(*run.from.adjustment));
  std::string alignment = "none; the points are taken to be in the part's frame";
  if (!plan.datums.empty()) alignment = fmt::format("datums {}", fmt::join(plan.datums, "|"));
  if (!plan.best_fit.empty()) {
    alignment = fmt::format("best fit of {}, rms {}", counted(inspection.alignment.points, "point"),
                            style.quantity(inspection.alignment.rms, Format::fine_length));
  }
  facts.emplace_back("Alignment",
                     inspection.alignment_error.empty() ? alignment : "failed; coordinates are those of the points");
  const PartTemperature& part = plan.part;
  facts.emplace_back(
      "Temperature",
      !known(part.temperature)
          ? "not given, so the part is taken to be at 20 °C"
          : fmt::format(
                "{:g} °C (sigma {:g} K), expansion {:g} ppm/K (sigma {:g}); lengths are scaled by {:+.1f} ppm to 20 °C",
                part.temperature, part.sigma_temperature, part.expansion * 1e6, part.sigma_expansion * 1e6,
                (part.scale() - 1) * 1e6));
  if (known(inspection.estimated_sigma))
    facts.emplace_back("Sigma of a point",
                       style.quantity(inspection.estimated_sigma, Format::fine_length) + ", from the residuals");
  facts.emplace_back("Decision rule", fmt::format("ISO 14253-1, with {:g} % coverage from {} trials. The results hold "
                                                  "for the measured points; the surface between them is not seen",
                                                  100 * plan.confidence, inspection.trials));
}

std::vector<std::string> advice_of(const Inspection& inspection) {
  if (inspection.verdict == Conformity::conforms)
    return {"Accept the part: every characteristic is within its tolerance by more than its uncertainty."};
  std::vector<std::string> advice;
  if (inspection.count_of(Conformity::does_not_conform) > 0)
    advice.emplace_back(
        "Hold the part for rework or a concession: a characteristic is outside its tolerance by more "
        "than its uncertainty.");
  if (inspection.count_of(Conformity::undecided) > 0)
    advice.emplace_back(
        "An undecided characteristic is within its uncertainty of a limit, so this measurement can "
        "neither accept nor reject it. Measure more points, or from more stations.");
  if (!errors_of(inspection).empty() || advice.empty())
    advice.emplace_back("Do not accept the part on this report: supply what is missing, and inspect again.");
  return advice;
}

Document document_of(const InspectionRun& run) {
  const Inspection& inspection = run.inspection;
  std::vector<std::pair<std::string, const DeviationMap*>> deviation_maps;
  deviation_maps.reserve(inspection.features.size());
  for (const FeatureResult& feature : inspection.features)
    deviation_maps.emplace_back(feature.id, &feature.deviation_map);
  const auto name = std::ranges::find(run.plan.details, "Name", [](const auto& detail) { return detail.first; });
  Document document{
      .title = "Inspection of " + (name != run.plan.details.end() ? name->second : run.plan.files[0]),
      .verdict = inspection.verdict == Conformity::conforms    ? Verdict::good
                 : inspection.verdict == Conformity::undecided ? Verdict::open
                                                               : Verdict::bad,
      .headline = headline_of(inspection),
      .alarms = errors_of(inspection),
      .warnings = run.from.warnings,
      .sheets = {characteristics_sheet(run), features_sheet(inspection), deviations_sheet(deviation_maps)},
      .leading_sheets = 1,
      .inputs = run.from.files,
      .figures = [&] { return figures_of(run); },
      .advice = advice_of(inspection)};
  document.sheets[2].terminal_rows = 0;
  add_facts(run, document);
  return document;
}

}  // namespace

void write_result(JsonWriter& json, const InspectionRun& run) {
  const Inspection& inspection = run.inspection;
  const InspectionPlan& plan = run.plan.plan;
  json.object([&] {
    write_heading(json, "inspect", run.from);
    json.field("verdict", name_of(inspection.verdict));
    json.field("passed", inspection.verdict == Conformity::conforms);
    json.key("summary").object([&] {
      for (int k = 0; k < count(kConformityNames); ++k) {
        std::string key(kConformityNames[k]);
        std::ranges::replace(key, ' ', '_');
        json.field(key, inspection.count_of(static_cast<Conformity>(k)));
      }
    });
    json.key("part").object([&] {
      for (const auto& [label, text] : run.plan.details) json.field(lower(label), text);
      json.field("temperature", plan.part.temperature);
      json.field("scale", plan.part.scale());
      json.field("sigma_scale", plan.part.sigma_scale());
    });
    json.field("confidence", plan.confidence);
    json.field("trials", inspection.trials);
    json.field("estimated_sigma", inspection.estimated_sigma);
    json.key("alignment").object([&] {
      json.field("method", alignment_method(plan));
      json.key("features").array(plan.datums.empty() ? plan.best_fit : plan.datums);
      json.field("rms", inspection.alignment.rms);
      write_text_or_null(json, "error", inspection.alignment_error);
    });
    write_frame(json, inspection.alignment.motion);
    json.key("characteristics").objects(inspection.characteristics, [&](const CharacteristicResult& result) {
      write_characteristic(json, result);
    });
    json.key("features").objects(inspection.features, [&](const FeatureResult& feature) {
      write_feature(json, feature);
    });
  });
}

std::string headline_of(const Inspection& inspection) {
  std::string text =
      std::array{"THE PART CONFORMS.", "THE PART DOES NOT CONFORM.", "UNDECIDED: THE PART DOES NOT PASS.",
                 "INCOMPLETE: THE PART DOES NOT PASS."}[static_cast<int>(inspection.verdict)];
  const int toleranced = count(inspection.characteristics) - inspection.count_of(Conformity::reported);
  text += fmt::format(" Proven to conform: {} of {}.", inspection.count_of(Conformity::conforms),
                      counted(toleranced, "characteristic"));
  for (const auto& [verdict, label] :
       {std::pair(Conformity::does_not_conform, "Out of tolerance"), std::pair(Conformity::undecided, "Undecided"),
        std::pair(Conformity::not_evaluated, "Not evaluated")}) {
    std::vector<std::string> ids;
    for (const CharacteristicResult& result : inspection.characteristics) {
      if (result.verdict == verdict) ids.push_back(result.plan.id);
    }
    if (!ids.empty()) text += fmt::format(" {}: {}.", label, list_names(ids));
  }
  return text;
}

Presentation present(const InspectionRun& run) { return present_run(run, document_of); }

}  // namespace sightline
