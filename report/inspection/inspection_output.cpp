#include <fmt/format.h>

#include "core/text.h"
#include "report/adjustment/adjustment_output.h"
#include "report/figures/form_plots.h"
#include "report/figures/model_view.h"
#include "report/html/html_report.h"
#include "report/inspection/callouts.h"
#include "report/inspection/hand_over.h"
#include "report/inspection/inspection_sheets.h"
#include "report/inspection/risk_output.h"
#include "report/inspection/shape_output.h"
#include "report/layout/render.h"

namespace sightline {
namespace {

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

/// The points of all profiles on the plan's model.
std::vector<Figure> model_figures(const InspectionRun& run, const Style& style) {
  DeviationMap all;
  std::vector<int> failed;
  for (const CharacteristicResult& result : run.inspection.characteristics) {
    if (!is_profile(result.plan.type) || !result.deviation_map) continue;
    for (int k = 0; k < count(result.deviation_map->marks); ++k) {
      const DeviationMap::Mark& mark = result.deviation_map->marks[k];
      if (result.verdict == Conformity::does_not_conform &&
          2 * std::abs(mark.deviation - result.plan.zone_middle) > stated_tolerance(result))
        failed.push_back(count(all.marks));
      all.marks.push_back(mark);
      all.ids.push_back(result.deviation_map->id(k));
    }
  }
  if (!run.plan.plan.model || all.marks.empty()) return {};
  all.move(run.inspection.model_pose.inverse());
  std::vector<Figure> figures = draw_on_model(run.plan.plan.model->mesh, all, failed, style);
  figures.push_back(draw_histogram(all, kMissing, style));
  return figures;
}

std::vector<Figure> figures_of(const InspectionRun& run) {
  const Style style = style_of(run.from);
  std::vector<Figure> figures{draw_tolerances(run.inspection.characteristics)};
  if (figures[0].svg.empty()) figures.clear();
  std::ranges::move(risk_figures(run), std::back_inserter(figures));
  std::ranges::move(model_figures(run, style), std::back_inserter(figures));
  std::vector<std::string> drawn;
  for (const CharacteristicResult& result : run.inspection.characteristics) {
    if (!result.deviation_map || result.plan.type == Measurand::point_profile) continue;
    const Characteristic& plan = result.plan;
    const std::string title = fmt::format("No. {}, {}: {}, {}.", plan.id, subject_of(plan),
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
  if (run.from.adjustment) facts.emplace_back("Adjustment", brief(*run.from.adjustment));
  std::string alignment = "none; the points are taken to be in the part's frame";
  if (!plan.datums.empty()) alignment = fmt::format("datums {}", fmt::join(plan.datums, "|"));
  if (!plan.best_fit.empty() || plan.fit_to_model) {
    alignment = fmt::format("best fit of {}{}, rms {}", counted(inspection.alignment.points, "point"),
                            plan.fit_to_model ? " to the model" : "",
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
  if (const auto [least, most] = inspection.conforming(); known(least) && inspection.verdict == Conformity::undecided)
    facts.emplace_back("Whole part", "conforms with a probability of " + percentage(least) +
                                         (percentage(most) != percentage(least) ? " to " + percentage(most) : ""));
  facts.emplace_back("Decision rule", fmt::format("ISO 14253-1, with {:g} % coverage from {} trials. The results hold "
                                                  "for the measured points; the surface between them is not seen",
                                                  100 * plan.confidence, inspection.trials));
}

std::vector<std::string> advice_of(const Inspection& inspection) {
  if (inspection.verdict == Conformity::conforms)
    return {"Accept the part: every characteristic is within its tolerance by more than its uncertainty."};
  std::vector<std::string> advice;
  if (inspection.verdict == Conformity::does_not_conform)
    advice.emplace_back(
        "Hold the part for rework or a concession: a characteristic is outside its tolerance by more "
        "than its uncertainty.");
  if (inspection.count_of(Conformity::undecided) > 0)
    advice.emplace_back(
        "An undecided characteristic is within its uncertainty of a limit, so this measurement can "
        "neither accept nor reject it. Measure more points or from more stations, or agree on its probability of "
        "conforming.");
  if (!errors_of(inspection).empty() || advice.empty())
    advice.emplace_back("Do not accept the part on this report: supply what is missing, and inspect again.");
  return advice;
}

/// What the report and the first-article form share.
Document signed_document(const InspectionRun& run, const std::string& title) {
  const std::string name = part_detail(run, "Name");
  Document document{.title = title + " of " + (name.empty() ? run.plan.files[0] : name),
                    .verdict = mark_of(run.inspection.verdict),
                    .headline = headline_of(run.inspection),
                    .alarms = errors_of(run.inspection),
                    .warnings = run.from.warnings,
                    .inputs = run.from.files,
                    .identity = run.plan.details,
                    .signatures = {"Inspected by", "Approved by"}};
  for (auto& [label, text] : document.identity) {
    if (label == "Name" || label == "Number" || label == "Serial") label = "Part " + lower(label);
  }
  document.identity.emplace_back("Instrument", instruments_text(run.from));
  add_facts(run, document);
  return document;
}

Document document_of(const InspectionRun& run) {
  const Inspection& inspection = run.inspection;
  std::vector<std::pair<std::string, const DeviationMap*>> deviation_maps;
  deviation_maps.reserve(inspection.features.size());
  for (const FeatureResult& feature : inspection.features)
    deviation_maps.emplace_back(feature.id, &feature.deviation_map);
  Document document = signed_document(run, "Inspection");
  document.sheets = {characteristics_sheet(run), positions_sheet(inspection), risks_sheet(run),
                     features_sheet(inspection), deviations_sheet(deviation_maps)};
  document.leading_sheets = 2;
  document.figures = [&] { return figures_of(run); };
  document.advice = advice_of(inspection);
  document.sheets.back().terminal_rows = 0;
  return document;
}

/// Such as "2 are undecided (no. 4, flatness of A; no. 7, diameter of H1)". Empty for none.
std::string items_with(const Inspection& inspection, Conformity verdict, std::string_view state) {
  constexpr int kMostNamed = 4;
  std::vector<std::string> items;
  for (const CharacteristicResult& result : inspection.characteristics) {
    if (result.verdict == verdict) items.push_back(fmt::format("no. {}, {}", result.plan.id, subject_of(result.plan)));
  }
  const int all = count(items);
  if (all == 0) return "";
  if (all > kMostNamed) {
    items.resize(kMostNamed);
    items.back() = "and others";
  }
  return fmt::format(", {} {} {} ({})", all, all == 1 ? "is" : "are", state, fmt::join(items, "; "));
}

}  // namespace

std::string headline_of(const Inspection& inspection) {
  std::string text =
      std::array{"THE PART CONFORMS.", "THE PART DOES NOT CONFORM.", "UNDECIDED: THE PART DOES NOT PASS.",
                 "INCOMPLETE: THE PART DOES NOT PASS."}[static_cast<int>(inspection.verdict)];
  const int toleranced = count(inspection.characteristics) - inspection.count_of(Conformity::reported);
  const int conforming = inspection.count_of(Conformity::conforms);
  text += fmt::format(" Of {}, {} {}{}{}{}.", counted(toleranced, "characteristic"), conforming,
                      conforming == 1 ? "conforms" : "conform",
                      items_with(inspection, Conformity::does_not_conform, "out of tolerance"),
                      items_with(inspection, Conformity::undecided, "undecided"),
                      items_with(inspection, Conformity::not_evaluated, "not evaluated"));
  std::vector<std::string> sizes;
  for (const CharacteristicResult& result : inspection.characteristics) {
    if (result.size_fails) sizes.push_back(result.plan.features[0]);
  }
  if (!sizes.empty()) text += " The size of " + list_names(sizes) + " is beyond its limits.";
  return text;
}

Presentation present(const InspectionRun& run) {
  Presentation presentation = present_run(run, document_of);
  presentation.files = {{"results.qif", [&run](Output& out) { write_qif(run, out); }},
                        {"first-article.csv", [&run](Output& out) { write_csv(first_article_sheet(run), out); }},
                        {"first-article.html", [&run](Output& out) {
                           Document form = signed_document(run, "First-article inspection");
                           form.sheets = {first_article_sheet(run)};
                           form.leading_sheets = 1;
                           write_html(form, {}, style_of(run.from), out);
                         }}};
  return presentation;
}

}  // namespace sightline
