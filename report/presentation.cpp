#include "report/presentation.h"

#include <filesystem>

#include "core/errors.h"
#include "io/write/json_values.h"
#include "io/write/json_writer.h"
#include "report/html/html_report.h"
#include "report/layout/render.h"

namespace sightline {
namespace {

namespace fs = std::filesystem;

using Writer = std::function<void(Output&)>;

}  // namespace

void write_folder(const Presentation& presentation, const std::string& folder) {
  const Document document = presentation.document();
  std::vector<std::pair<fs::path, Writer>> files{{fs::path(folder) / "result.json", presentation.json},
                                                 {fs::path(folder) / "report.html", [&](Output& out) {
                                                    write_html(document, presentation.plan(), presentation.style, out);
                                                  }}};
  std::error_code error;
  for (const Sheet& sheet : document.sheets) {
    // An empty table is written only over that of an earlier run.
    const fs::path path = fs::path(folder) / (sheet.name + ".csv");
    if (!sheet.name.empty() && (sheet.rows > 0 || fs::exists(path, error)))
      files.emplace_back(path, [&](Output& out) { write_csv(sheet, out); });
  }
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
