#include "app/output/publish.h"

#include "app/output/json_parts.h"

namespace sightline {

int publish(const CommonArguments& common, const Presentation& presentation, bool negative) {
  if (!common.folder.empty()) write_folder(presentation, common.folder);
  print(presentation, common.json);
  return common.check && negative ? kNegativeVerdict : kDone;
}

std::function<void(Output&)> json_document(std::string name, std::vector<std::string> warnings,
                                           std::function<void(JsonWriter&)> fields) {
  return [name = std::move(name), warnings = std::move(warnings), fields = std::move(fields)](Output& out) {
    JsonWriter json(out);
    json.object([&] {
      write_heading(json, name, warnings);
      fields(json);
    });
  };
}

void publish_plain(const CommonArguments& common, const std::string& name, const Document& document, const Style& style,
                   const std::function<void(JsonWriter&)>& fields) {
  publish(common, {style, [&] { return document; }, [] { return PlanView(); },
                   json_document(name, document.warnings, fields), document.inputs});
}

}  // namespace sightline
