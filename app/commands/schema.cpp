#include <fmt/format.h>

#include "app/command.h"
#include "core/errors.h"
#include "core/text.h"
#include "io/embedded.h"
#include "io/write/output.h"

namespace sightline {
namespace {

/// By name: `sightline.adjust/1` for a document, and `job.toml` for a kind of settings file.
std::map<std::string, std::string> all_schemas() {
  std::map<std::string, std::string> schemas;
  for (const auto& [path, content] : embedded_files()) {
    if (path == "schemas/settings.json") {
      // The kinds share most of their tables, so they are definitions in one file.
      for (const char* kind : {"job", "session", "site", "plan", "layout", "trend", "scene", "profile"}) {
        schemas[fmt::format("{}.toml", kind)] =
            fmt::format("{{\n \"allOf\": [{{\"$ref\": \"#/definitions/{}.toml\"}}],{}", kind, content.substr(1));
      }
    } else if (path.starts_with("schemas/")) {
      const std::string_view file = path.substr(path.rfind('/') + 1);
      const std::size_t dash = file.rfind('-');
      schemas[fmt::format("sightline.{}/{}", file.substr(0, dash), file.substr(dash + 1, file.rfind('.') - dash - 1))] =
          content;
    }
  }
  return schemas;
}

int print_schema(const std::string& name) {
  const std::map<std::string, std::string> schemas = all_schemas();
  std::vector<std::string> names;
  names.reserve(schemas.size());
  for (const auto& [own, content] : schemas) names.push_back(own);
  std::string text = fmt::format("{}\n", fmt::join(names, "\n"));
  if (!name.empty()) {
    const std::array spellings{name, "sightline." + name + "/1", "sightline." + name, name + "/1", name + ".toml"};
    const auto* const found =
        std::ranges::find_if(spellings, [&](const std::string& one) { return schemas.contains(one); });
    if (found == spellings.end())
      throw InputError("schema", 0, "there is no schema " + quote(name) + expected_one_of(name, names));
    text = schemas.at(*found);
  }
  Output out(stdout, "the standard output");
  out << text;
  out.flush();
  return kDone;
}

}  // namespace

Command schema_command() {
  const auto name = std::make_shared<std::string>();
  return {.name = "schema",
          .description = "Print the JSON Schema of a result or of a settings file",
          .options = {{"NAME", name.get(), "",
                       "Such as sightline.adjust/1 or job.toml; without it, all names are listed", true}},
          .run = [name](const CommonArguments&) { return print_schema(*name); }};
}

}  // namespace sightline
