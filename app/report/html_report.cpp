#include "app/report/html_report.h"

#include <fmt/format.h>

#include <kainjow/mustache.hpp>

#include "app/embedded.h"
#include "app/output/render.h"
#include "core/text.h"

namespace sightline {
namespace {

using kainjow::mustache::data;
using kainjow::mustache::html_escape;

/// Longer tables make a page slow to open; the CSV files have every row.
constexpr int kMostRows = 2000;
/// A table with more rows than this starts folded.
constexpr int kFoldedRows = 100;

data list_of(const std::vector<std::string>& texts) {
  data list(data::type::list);
  for (const std::string& text : texts) list.push_back(text);
  return list;
}

data sheet_data(const Sheet& sheet, const Style& style) {
  const Grid grid(sheet, style, Detail::report, kMostRows);
  std::array<std::string, 2> parts;
  for (int row = 0; row < count(grid.rows); ++row) {
    std::string& html = parts[row == 0 ? 0 : 1];
    const Verdict verdict = row > 0 && sheet.verdict ? sheet.verdict(row - 1) : Verdict::good;
    html += std::array{"<tr>", "<tr class=failed>", "<tr class=open>"}[static_cast<int>(verdict)];
    for (int column = 0; column < count(grid.numeric); ++column) {
      html += fmt::format("<{0}{1}>{2}</{0}>", row == 0 ? "th" : "td", grid.numeric[column] ? "" : " class=t",
                          html_escape(printable(grid.rows[row][column])));
    }
    html += "</tr>\n";
  }
  data result;
  result.set("title", sheet.title);
  result.set("rows", counted(sheet.rows, "row"));
  result.set("open", sheet.rows <= kFoldedRows);
  result.set("note", sheet.note + (sheet.rows > kMostRows ? fmt::format(" The first {} rows are shown; {}.csv has all.",
                                                                        kMostRows, sheet.name)
                                                          : ""));
  result.set("head", parts[0]);
  result.set("body", parts[1]);
  return result;
}

data figures_data(const Document& document) {
  data list(data::type::list);
  for (const Figure& figure : document.figures ? document.figures() : std::vector<Figure>()) {
    data item("title", figure.title);
    item.set("caption", figure.caption);
    item.set("svg", figure.svg);
    item.set("wide", figure.wide);
    list.push_back(item);
  }
  return list;
}

}  // namespace

void write_html(const Document& document, const PlanView& plan, const Style& style, Output& out) {
  data page;
  page.set("title", document.title);
  page.set("verdict", std::array{"good", "bad", "open"}[static_cast<int>(document.verdict)]);
  page.set("headline", document.headline);
  page.set("alarms", list_of(document.alarms));
  page.set("warnings", list_of(document.warnings));
  page.set("inputs", list_names(document.inputs, 100));
  page.set("version", SIGHTLINE_VERSION);
  const std::string svg = draw_plan(plan, style);
  page.set("has_plan", !svg.empty());
  page.set("plan", svg);
  page.set("figures", figures_data(document));
  data facts(data::type::list);
  for (const auto& [label, value] : document.facts) {
    data fact("label", label);
    fact.set("value", value);
    facts.push_back(fact);
  }
  page.set("facts", facts);
  std::array<data, 2> sheets{data::type::list, data::type::list};
  for (int i = 0; i < count(document.sheets); ++i) {
    const Sheet& sheet = document.sheets[i];
    if (sheet.rows > 0 && !sheet.title.empty())
      sheets[i < document.leading_sheets ? 0 : 1].push_back(sheet_data(sheet, style));
  }
  page.set("leading", sheets[0]);
  page.set("sheets", sheets[1]);
  page.set("sheet",
           data(kainjow::mustache::partial([] { return std::string(embedded_file("app/report/sheet.html")); })));
  out << kainjow::mustache::mustache(std::string(embedded_file("app/report/report.html"))).render(page);
}

}  // namespace sightline
