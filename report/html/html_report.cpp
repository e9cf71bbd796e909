#include "report/html/html_report.h"

#include <fmt/format.h>

#include <kainjow/mustache.hpp>

#include "core/text.h"
#include "core/time.h"
#include "io/embedded.h"
#include "report/html/glossary.h"
#include "report/html/provenance.h"
#include "report/html/tolerance_frames.h"
#include "report/layout/render.h"

namespace sightline {
namespace {

using kainjow::mustache::data;
using kainjow::mustache::html_escape;

/// More rows make a page slow to open. A table shows so many, and sorts so many; the CSV files have every row.
constexpr int kShownRows = 2000;
constexpr int kMostRows = 25000;
/// A table with more rows than this starts folded.
constexpr int kFoldedRows = 100;

data list_of(const std::vector<std::string>& texts) {
  data list(data::type::list);
  for (const std::string& text : texts) list.push_back(text);
  return list;
}

data pairs_of(const std::vector<std::pair<std::string, std::string>>& pairs) {
  data list(data::type::list);
  for (const auto& [label, value] : pairs) {
    data pair("label", label);
    pair.set("value", value);
    list.push_back(pair);
  }
  return list;
}

data sheet_data(const Sheet& sheet, const Style& style) {
  const Grid grid(sheet, style, Detail::report, kMostRows);
  std::array<std::string, 2> parts;
  std::string more;
  for (int row = 0; row < count(grid.rows); ++row) {
    const Verdict verdict = row > 0 && sheet.verdict ? sheet.verdict(row - 1) : Verdict::good;
    const std::string mark = std::array{"", "failed", "open"}[static_cast<int>(verdict)];
    if (row > kShownRows) {
      more += mark;
      for (const std::string& cell : grid.rows[row]) more += '\t' + printable(cell);
      more += '\n';
      continue;
    }
    std::string& html = parts[row == 0 ? 0 : 1];
    html += mark.empty() ? "<tr>" : "<tr class=" + mark + ">";
    for (int column = 0; column < count(grid.numeric); ++column) {
      const std::string& cell = grid.rows[row][column];
      html += fmt::format("<{0}{1}>{2}</{0}>", row == 0 ? "th" : "td", grid.numeric[column] ? "" : " class=t",
                          grid.frames[column] ? tolerance_frame_html(cell) : html_escape(printable(cell)));
    }
    html += "</tr>\n";
  }
  std::string note = sheet.note;
  if (sheet.rows > kShownRows) {
    note += fmt::format(" The first {} rows are shown. Sorting takes in {}; {}.csv has all.", kShownRows,
                        sheet.rows > kMostRows ? fmt::format("the first {}", kMostRows) : "every row", sheet.name);
  }
  data result;
  result.set("title", sheet.title);
  result.set("rows", counted(sheet.rows, "row"));
  result.set("open", sheet.rows <= kFoldedRows);
  result.set("note", note);
  result.set("head", parts[0]);
  result.set("body", parts[1]);
  result.set("more", more);
  return result;
}

void add_record(const Document& document, data& page) {
  std::vector<std::string> inputs;
  std::vector<std::pair<std::string, std::string>> record{{"Program", "Sightline " SIGHTLINE_VERSION},
                                                          {"Made", format_time(std::floor(time_now()))},
                                                          {"Command", command_line()}};
  for (const std::string& path : document.inputs) {
    if (std::ranges::find(inputs, path) != inputs.end()) continue;
    inputs.push_back(path);
    const std::string sum = checksum_of(path);
    record.emplace_back("Input", printable(path) + (sum.empty() ? "" : ", SHA-256 " + sum));
  }
  page.set("record", pairs_of(record));
  const std::vector<std::string> settings = settings_in(inputs);
  page.set("has_settings", !settings.empty());
  page.set("settings", list_of(settings));
}

data figures_data(const Document& document) {
  data list(data::type::list);
  for (const Figure& figure : document.figures ? document.figures() : std::vector<Figure>()) {
    data item("title", figure.title + (figure.title.ends_with('.') ? "" : "."));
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
  page.set("folder_tables", fmt::format("{}", fmt::join(document.folder_tables, " ")));
  page.set("verdict", std::array{"good", "bad", "open"}[static_cast<int>(document.verdict)]);
  page.set("headline", document.headline);
  page.set("has_identity", !document.identity.empty());
  page.set("identity", pairs_of(document.identity));
  page.set("has_signatures", !document.signatures.empty());
  page.set("signatures", list_of(document.signatures));
  page.set("alarms", list_of(document.alarms));
  page.set("warnings", list_of(document.warnings.messages()));
  page.set("has_advice", !document.advice.empty());
  page.set("advice", list_of(document.advice));
  std::vector<std::pair<std::string, std::string>> views{{"Plan view", draw_plan(plan, style)},
                                                         {"Elevation", draw_elevation(plan, style)}};
  std::erase_if(views, [](const auto& view) { return view.second.empty(); });
  page.set("views", pairs_of(views));
  page.set("figures", figures_data(document));
  page.set("facts", pairs_of(document.facts));
  const auto terms = glossary_of(document);
  page.set("has_terms", !terms.empty());
  page.set("terms", pairs_of(terms));
  add_record(document, page);
  page.set("style", std::string(embedded_file("report/html/report.css")));
  const std::string script(embedded_file("report/html/tables.js"));
  page.set("script", script);
  page.set("script_hash", script_hash(script));
  std::array<data, 2> sheets{data::type::list, data::type::list};
  for (int i = 0; i < count(document.sheets); ++i) {
    const Sheet& sheet = document.sheets[i];
    if (sheet.rows > 0 && !sheet.title.empty())
      sheets[i < document.leading_sheets ? 0 : 1].push_back(sheet_data(sheet, style));
  }
  page.set("leading", sheets[0]);
  page.set("sheets", sheets[1]);
  page.set("sheet",
           data(kainjow::mustache::partial([] { return std::string(embedded_file("report/html/sheet.html")); })));
  out << kainjow::mustache::mustache(std::string(embedded_file("report/html/report.html"))).render(page);
}

}  // namespace sightline
