#include "report/presentation.h"

#include <filesystem>
#include <fstream>
#include <optional>
#include <set>

#include "core/errors.h"
#include "core/text.h"
#include "io/write/json_values.h"
#include "io/write/json_writer.h"
#include "report/html/html_report.h"
#include "report/layout/render.h"

namespace sightline {
namespace {

namespace fs = std::filesystem;

using Writer = std::function<void(Output&)>;

/// The tables that the report in this folder lists and that are still there; nothing for a report without such a list.
std::optional<std::vector<std::string>> listed_tables(const fs::path& folder) {
  const std::string_view opening = R"(<meta name="sightline-tables" content=")";
  std::ifstream report(folder / "report.html");
  std::string line;
  for (int tries = 0; tries < 10 && std::getline(report, line); ++tries) {
    if (!line.starts_with(opening)) continue;
    std::vector<std::string> names = split(line.substr(opening.size(), line.rfind('"') - opening.size()), ' ');
    std::error_code ignored;
    std::erase_if(names, [&](const std::string& name) {
      const bool ours = name.ends_with(".csv") || name == "results.qif" || name == "first-article.html";
      return !ours || name.find('/') != std::string::npos || !fs::is_regular_file(folder / name, ignored);
    });
    return names;
  }
  return std::nullopt;
}

/// A report is written after its tables, so a table that is younger has been edited.
bool is_as_written(const fs::path& table) {
  std::error_code ignored;
  return fs::last_write_time(table, ignored) <= fs::last_write_time(table.parent_path() / "report.html", ignored);
}

}  // namespace

void write_failed_run(const std::string& message, const Writer& json, const std::string& folder,
                      const std::vector<std::string>& inputs) {
  const fs::path report = fs::path(folder) / "report.html";
  std::error_code ignored;
  if (!fs::exists(fs::path(folder) / "result.json", ignored) || !fs::exists(report, ignored)) return;
  Document document{.title = "No result", .verdict = Verdict::bad, .headline = message};
  const std::optional<std::vector<std::string>> tables = listed_tables(folder);
  std::vector<std::string> kept;
  for (const std::string& name : tables.value_or(std::vector<std::string>())) {
    const fs::path table = fs::path(folder) / name;
    const bool is_input =
        std::ranges::any_of(inputs, [&](const std::string& input) { return fs::equivalent(table, input, ignored); });
    if (is_input || !is_as_written(table) || !fs::remove(table, ignored)) kept.push_back(name);
  }
  if (!tables || !kept.empty())
    document.warnings.add("stale_tables", (tables ? list_names(kept) : "any tables") +
                                              " in this folder: from an earlier run, and not of this one");
  write_file((fs::path(folder) / "result.json").string(), json);
  write_file(report.string(), [&](Output& out) { write_html(document, {}, {}, out); });
}

void write_folder(const Presentation& presentation, const std::string& folder) {
  Document document = presentation.document();
  std::set<std::string> tables;
  for (const std::string& name : listed_tables(folder).value_or(std::vector<std::string>())) {
    // Those of `convert` are there to be the inputs of later runs.
    if (!name.starts_with("converted-") && is_as_written(fs::path(folder) / name)) tables.insert(name);
  }
  std::vector<std::pair<fs::path, Writer>> files{{fs::path(folder) / "result.json", presentation.json}};
  std::error_code error;
  for (const Sheet& sheet : document.sheets) {
    // An empty table is written only over that of an earlier run.
    const fs::path path = fs::path(folder) / (sheet.name + ".csv");
    if (sheet.name.empty() || (sheet.rows == 0 && !fs::exists(path, error))) continue;
    files.emplace_back(path, [&](Output& out) { write_csv(sheet, out); });
    tables.insert(sheet.name + ".csv");
  }
  for (const auto& [name, write] : presentation.files) {
    files.emplace_back(fs::path(folder) / name, write);
    tables.insert(name);
  }
  document.folder_tables.assign(tables.begin(), tables.end());
  files.emplace_back(fs::path(folder) / "report.html",
                     [&](Output& out) { write_html(document, presentation.plan(), presentation.style, out); });
  for (const auto& [path, write] : files) {
    for (const std::string& input : presentation.inputs) {
      if (fs::equivalent(path, input, error))
        throw InputError(input, 0, "the output would replace this input; choose another folder for -o");
    }
  }
  fs::create_directories(folder, error);
  if (error) throw std::system_error(error, "cannot create the folder " + folder);
  for (const auto& [path, write] : files) write_file(path.string(), write);
}

std::function<void(Output&)> json_document(std::string name, Diagnostics warnings,
                                           std::function<void(JsonWriter&)> fields) {
  return [name = std::move(name), warnings = std::move(warnings), fields = std::move(fields)](Output& out) {
    JsonWriter json(out);
    json.object([&] {
      write_heading(json, name, warnings);
      fields(json);
    });
  };
}

}  // namespace sightline
