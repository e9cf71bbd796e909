#include <fmt/format.h>

#include <filesystem>

#include "app/command.h"
#include "app/publish.h"
#include "core/errors.h"
#include "core/text.h"
#include "io/embedded.h"

namespace sightline {
namespace {

namespace fs = std::filesystem;

struct InitArguments {
  std::string kind = "job";
  std::string folder;
};

/// An example of config/ that runs as it is.
struct Starter {
  const char* kind;
  const char* source;
  const char* file;
  /// With `{}` for the folder.
  const char* trial;
};

constexpr auto kStarters = std::to_array<Starter>({
    {"job", "config/job/", "job.toml", "sightline adjust {0}job.toml"},
    {"session", "config/session/", "session.toml", "sightline session {0}session.toml --emulate {0}scene.toml"},
    {"site", "config/site/", "site.toml",
     "sightline emulate {0}scene.toml, and beside it sightline monitor {0}site.toml"},
    {"plan", "config/part/", "plan.toml", "sightline inspect {0}plan.toml"},
    {"layout", "config/plan/", "plan.toml", "sightline plan {0}plan.toml"},
});

const Starter& starter_of(const std::string& kind) {
  std::vector<std::string> kinds;
  for (const Starter& starter : kStarters) {
    if (kinds.emplace_back(starter.kind) == lower(kind)) return starter;
  }
  throw InputError("KIND", 0, "unknown kind " + quote(kind) + expected_one_of(kind, kinds));
}

int run_init_command(const CommonArguments& common, const InitArguments& arguments) {
  const Starter& starter = starter_of(arguments.kind);
  const fs::path folder = arguments.folder.empty() ? common.folder : arguments.folder;
  const std::string_view source = starter.source;
  std::vector<std::string> files;
  for (const auto& [name, content] : embedded_files()) {
    if (!name.starts_with(source)) continue;
    const std::string& path = files.emplace_back(folder / name.substr(source.size()));
    std::error_code ignored;
    if (fs::exists(fs::symlink_status(path, ignored)))
      throw InputError(path, 0,
                       fmt::format("this file exists, so nothing was written; name a new folder: sightline init {} DIR",
                                   starter.kind));
  }
  unpack(source, folder.empty() ? "." : folder);
  const std::string main = folder / starter.file;
  publish_plain({.json = common.json}, "init",
                {.title = "A new " + std::string(starter.kind),
                 .headline = "Edit " + main + "; its comments say how. The files beside it hold simulated data.",
                 .facts = {{"Written", list_names(files)},
                           {"Try it", fmt::format(fmt::runtime(starter.trial), (folder / "").string())}}},
                {}, [&](JsonWriter& json) {
                  json.field("file", main);
                  json.key("files").array(files);
                });
  return kDone;
}

}  // namespace

Command init_command() {
  const auto arguments = std::make_shared<InitArguments>();
  return {.name = "init",
          .description = "Write a commented job, session, site or plan to start from",
          .options = {{"KIND", &arguments->kind, "",
                       "job (the default), session, site, plan for inspect, or layout for the command plan", true},
                      {"DIR", &arguments->folder, "", "Where to write it; by default here. Nothing is replaced", true}},
          .run = [arguments](const CommonArguments& common) { return run_init_command(common, *arguments); }};
}

}  // namespace sightline
