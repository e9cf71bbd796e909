#include "app/output/publish.h"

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
      json.field("schema", "sightline." + name + "/1");
      json.field("version", SIGHTLINE_VERSION);
      json.key("warnings").array(warnings);
      fields(json);
    });
  };
}

}  // namespace sightline
