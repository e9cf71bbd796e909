#include "app/output/presentation.h"

#include <filesystem>

#include "app/output/render.h"
#include "app/report/html_report.h"
#include "core/errors.h"
#include "io/write/json_writer.h"

namespace sightline {
namespace {

namespace fs = std::filesystem;

using Writer = std::function<void(Output&)>;

void write_stdout(const Writer& write) {
  Output out(stdout, "the standard output");
  write(out);
  out.flush();
}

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

void print(const Presentation& presentation, bool json) {
  write_stdout(json ? presentation.json
                    : [&](Output& out) { write_text(presentation.document(), presentation.style, out); });
}

void publish_error(const std::string& message, int status, bool json, const std::string& folder) {
  const Writer as_json = [&](Output& out) {
    JsonWriter writer(out);
    writer.object([&] {
      writer.field("schema", "sightline.error/1");
      writer.field("error", message);
      writer.field("status", status);
      writer.key("warnings").array(std::vector<std::string>());
    });
  };
  if (json) write_stdout(as_json);
  std::error_code ignored;
  if (folder.empty() || !fs::exists(fs::path(folder) / "result.json", ignored) ||
      !fs::exists(fs::path(folder) / "report.html", ignored))
    return;
  const Document document{.title = "No result",
                          .verdict = Verdict::bad,
                          .headline = message,
                          .warnings = {"any tables in this folder are from an earlier run"}};
  write_file((fs::path(folder) / "result.json").string(), as_json);
  write_file((fs::path(folder) / "report.html").string(), [&](Output& out) { write_html(document, {}, {}, out); });
}

}  // namespace sightline
