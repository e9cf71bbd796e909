#include <fmt/format.h>

#include "report/inspection/callouts.h"
#include "report/inspection/hand_over.h"
#include "report/inspection/shape_output.h"

namespace sightline {

std::string part_detail(const InspectionRun& run, std::string_view label) {
  const auto found =
      std::ranges::find(run.plan.details, label, [](const auto& detail) { return std::string_view(detail.first); });
  return found != run.plan.details.end() ? found->second : "";
}

Sheet first_article_sheet(const InspectionRun& run) {
  using enum Format;
  constexpr Detail kCsv = Detail::csv;
  const std::vector<CharacteristicResult>& results = run.inspection.characteristics;
  const Style style = style_of(run.from);
  Sheet sheet{.name = "first-article",
              .title = "Characteristic accountability, verification and compatibility evaluation",
              .note = "U is the expanded uncertainty. The nonconformance number is for the quality system to give.",
              .columns = {{"part_number", "", text, kCsv},
                          {"part_name", "", text, kCsv},
                          {"serial_number", "", text, kCsv},
                          {"char_no", "Char. no."},
                          {"reference_location", "Reference location"},
                          {"designator", "Designator"},
                          {"characteristic", "Characteristic"},
                          {"requirement", "Requirement", text, Detail::terminal, true},
                          {"unit", "Unit"},
                          {"nominal", "", number, kCsv},
                          {"lower_limit", "", number, kCsv},
                          {"upper_limit", "", number, kCsv},
                          {"bonus", "", number, kCsv},
                          {"result", "", number, kCsv},
                          {"uncertainty", "", number, kCsv},
                          {"", "Bonus", number},
                          {"", "Result", number},
                          {"", "U", number},
                          {"verdict", "Verdict"},
                          {"tooling", "Tooling"},
                          {"nonconformance_number", "Nonconformance no."},
                          {"comments", "Comments"}},
              .rows = count(results)};
  sheet.row = [&, style](int row) {
    const CharacteristicResult& result = results[row];
    const Characteristic& plan = result.plan;
    const Format format = format_of(plan);
    const bool fails = result.verdict == Conformity::does_not_conform || result.size_fails;
    Cells cells{part_detail(run, "Number"),
                part_detail(run, "Name"),
                part_detail(run, "Serial"),
                plan.id,
                plan.location,
                plan.designator,
                subject_of(plan),
                callout_of(result, style),
                style.unit(format)};
    // Rounded to what a change of unit leaves certain, so that 20.2 does not become 20.199999999999996.
    for (const double value :
         {plan.nominal, plan.lower, plan.upper, result.bonus, result.actual, result.uncertainty.expanded()})
      cells.emplace_back(std::round(value / style.factor(format) * 1e9) / 1e9);
    for (const double value : {result.bonus, result.actual, result.uncertainty.expanded()})
      cells.emplace_back(known(value) ? style.number(value, format) : "");
    cells.insert(cells.end(),
                 {name_of(result.verdict), fmt::format("{}", fmt::join(run.from.instruments, "; ")),
                  fails ? "to be given" : "", result.size_fails ? "the size is beyond its limits" : result.error});
    return cells;
  };
  sheet.verdict = [&](int row) { return results[row].size_fails ? Verdict::bad : mark_of(results[row].verdict); };
  return sheet;
}

}  // namespace sightline
