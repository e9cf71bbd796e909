#include "app/publish.h"

#include <filesystem>

#include "io/write/json_values.h"
#include "report/html/html_report.h"
#include "report/layout/render.h"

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

int publish(const CommonArguments& common, const Presentation& presentation, bool negative) {
  if (!common.folder.empty()) write_folder(presentation, common.folder);
  print(presentation, common.json);
  return common.check && negative ? kNegativeVerdict : kDone;
}

void publish_plain(const CommonArguments& common, const std::string& name, const Document& document, const Style& style,
                   const std::function<void(JsonWriter&)>& fields) {
  publish(common, {style, [&] { return document; }, [] { return PlanView(); },
                   json_document(name, document.warnings, fields), document.inputs});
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
      write_warnings(writer, {});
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
                          .warnings = {{"stale_tables", "any tables in this folder are from an earlier run"}}};
  write_file((fs::path(folder) / "result.json").string(), as_json);
  write_file((fs::path(folder) / "report.html").string(), [&](Output& out) { write_html(document, {}, {}, out); });
}

}  // namespace sightline
