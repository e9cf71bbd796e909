#include "report/inspection/deviate_output.h"

#include <fmt/format.h>

#include "core/lists.h"
#include "core/text.h"
#include "report/adjustment/adjustment_output.h"
#include "report/figures/model_view.h"
#include "report/inspection/shape_output.h"
#include "report/json_parts.h"

namespace sightline {
namespace {

constexpr std::array<std::string_view, 3> kPointRoles{"surface", "reference", "ignored"};

std::string_view status_of(const PointDeviation& point) {
  if (point.role != PointDeviation::Role::surface) return kPointRoles[static_cast<int>(point.role)];
  return point.verdict != Conformity::reported ? name_of(point.verdict) : point.at_edge ? "beside an edge" : "";
}

Sheet model_deviations_sheet(const DeviateRun& run) {
  using enum Format;
  const std::vector<PointDeviation>& points = run.deviations.points;
  return {.name = "deviations",
          .title = "Points",
          .note = "In the model's frame, with the offset taken off. A deviation is positive outside the material.",
          .columns = {{"id", "point"},
                      {"x", "x", length},
                      {"y", "y", length},
                      {"z", "z", length},
                      {"i", "", component, Detail::csv},
                      {"j", "", component, Detail::csv},
                      {"k", "", component, Detail::csv},
                      {"deviation", "deviation", fine_length},
                      {"sigma_deviation", "sigma", fine_length},
                      {"face", run.model.exact() ? "face" : "triangle", whole, Detail::report},
                      {"status", "status"}},
          .rows = count(points),
          .row = [&](int row) -> Cells {
            const PointDeviation& point = points[row];
            return {run.id(row),      point.position.x(), point.position.y(), point.position.z(),
                    point.normal.x(), point.normal.y(),   point.normal.z(),   point.deviation,
                    point.sigma,      point.face + 1.0,   status_of(point)};
          },
          .terminal_rows = count(points) <= 40 ? 40 : 0,
          .verdict = [&](int row) { return mark_of(points[row].verdict); }};
}

std::vector<Figure> deviation_figures(const DeviateRun& run) {
  DeviationMap map{.ids = run.ids};
  std::vector<int> failed;
  for (const PointDeviation& point : run.deviations.points) {
    if (point.verdict == Conformity::does_not_conform) failed.push_back(count(map.marks));
    map.marks.push_back({point.position, point.normal, point.deviation, point.role != PointDeviation::Role::surface});
  }
  std::vector<Figure> figures = draw_on_model(run.model.mesh, map, failed, style_of(run.from));
  figures.push_back(draw_histogram(map, run.options.tolerance, style_of(run.from)));
  return figures;
}

std::string deviate_headline(const DeviateRun& run, const Style& style) {
  const ModelDeviations& result = run.deviations;
  const auto extreme = [&](int point) {
    return fmt::format("{} (point {})", style.quantity(result.points[point].deviation, Format::fine_length),
                       run.id(point));
  };
  std::string text = fmt::format("The deviations of {} run from {} to {}.", counted(result.used, "point"),
                                 extreme(result.lowest), extreme(result.highest));
  if (result.in_doubt) return "THE COMPARISON IS IN DOUBT. " + text;
  if (!known(run.options.tolerance)) return text;
  const auto with = [&](Conformity verdict) {
    return std::ranges::count(result.points, verdict, &PointDeviation::verdict);
  };
  return fmt::format(
      "{} {} Of these, {} are within ±{}, {} beyond it and {} undecided.",
      std::array{"WITHIN TOLERANCE.", "OUT OF TOLERANCE.", "UNDECIDED."}[static_cast<int>(result.verdict)], text,
      with(Conformity::conforms), style.quantity(run.options.tolerance, Format::fine_length),
      with(Conformity::does_not_conform), with(Conformity::undecided));
}

Document deviate_document(const DeviateRun& run) {
  using enum Format;
  const ModelDeviations& result = run.deviations;
  const Style style = style_of(run.from);
  Document document{.title = "Deviations from " + run.model.path,
                    .verdict = result.in_doubt                ? Verdict::bad
                               : known(run.options.tolerance) ? mark_of(result.verdict)
                                                              : Verdict::open,
                    .headline = deviate_headline(run, style),
                    .warnings = run.from.warnings,
                    .sheets = {model_deviations_sheet(run)},
                    .inputs = run.from.files,
                    .figures = [&] { return deviation_figures(run); }};
  auto& facts = document.facts;
  facts.emplace_back("Model", run.model.exact() ? counted(run.model.faces(), "exact face")
                                                : counted(run.model.faces(), "triangle") +
                                                      "; the deviations include the error of that mesh");
  if (!run.from.instruments.empty()) facts.emplace_back("Instrument", instruments_text(run.from));
  if (run.from.adjustment) facts.emplace_back("Adjustment", brief(*run.from.adjustment));
  facts.emplace_back("Alignment", std::array{"none; the points are taken to be in the model's frame", "by named points",
                                             "best fit by least squares",
                                             "best fit to the minimum zone"}[static_cast<int>(run.options.alignment)]);
  if (!run.options.references.empty())
    facts.emplace_back("Named points", fmt::format("{}, rms {}", run.options.references.size(),
                                                   style.quantity(result.reference_rms, fine_length)));
  if (run.options.offset != 0)
    facts.emplace_back("Offset", style.quantity(run.options.offset, fine_length) + " along the normal");
  facts.emplace_back("Mean", style.quantity(result.mean, fine_length));
  facts.emplace_back("Rms", style.quantity(result.rms, fine_length));
  const Uncertainty& uncertainty = result.profile_uncertainty;
  facts.emplace_back(
      "Profile", style.quantity(result.profile, fine_length) + ", twice the largest deviation; " +
                     (known(uncertainty.sigma)
                          ? fmt::format("{} to {} with {:g} % probability",
                                        style.number(std::max(0.0, result.profile - uncertainty.below), fine_length),
                                        style.quantity(result.profile + uncertainty.above, fine_length),
                                        100 * run.options.confidence)
                          : "its uncertainty is unknown"));
  return document;
}

}  // namespace

void write_result(JsonWriter& json, const DeviateRun& run) {
  const ModelDeviations& result = run.deviations;
  json.object([&] {
    write_heading(json, "deviate", run.from);
    json.field("verdict", name_of(result.verdict));
    json.field("in_doubt", result.in_doubt);
    json.field("tolerance", run.options.tolerance);
    json.field("offset", run.options.offset);
    json.field("confidence", run.options.confidence);
    json.key("summary").object([&] {
      json.field("points", result.used);
      json.field("mean", result.mean);
      json.field("rms", result.rms);
      json.field("min", result.points[result.lowest].deviation);
      json.field("max", result.points[result.highest].deviation);
      json.field("profile", result.profile);
      const double least = result.profile - result.profile_uncertainty.below;
      json.key("profile_interval")
          .array(std::array{least < 0 ? 0 : least, result.profile + result.profile_uncertainty.above});
    });
    json.key("alignment").object([&] {
      json.field("method", name_of(run.options.alignment));
      json.field("reference_rms", result.reference_rms);
      json.key("undetermined").array(result.undetermined);
    });
    write_frame(json, result.motion);
    json.key("points").many_objects(count(result.points), [&](JsonWriter& own, int index) {
      const PointDeviation& point = result.points[index];
      own.field("id", run.id(index));
      own.field("deviation", point.deviation);
      own.field("sigma", point.sigma);
      write_triple(own, "position", point.position);
      write_triple(own, "normal", point.normal);
      own.field("face", point.face + 1);
      own.field("at_edge", point.at_edge);
      own.field("role", kPointRoles[static_cast<int>(point.role)]);
      if (point.verdict != Conformity::reported) own.field("verdict", name_of(point.verdict));
    });
    write_model(json, run.model);
  });
}

Presentation present(const DeviateRun& run) { return present_run(run, deviate_document); }

}  // namespace sightline
