#include <fmt/format.h>

#include <filesystem>

#include "app/command.h"
#include "app/publish.h"
#include "app/viewer_program.h"
#include "core/text.h"
#include "pipeline/survey/setup.h"
#include "report/viewer_frames.h"

namespace sightline {
namespace {

namespace fs = std::filesystem;

struct ViewArguments {
  std::string input;
  std::string png;
  std::string scene;
  std::string model;
  std::string model_unit = "mm";
  std::string size = "1280x800";
  std::vector<std::string> hidden;
  double magnify = kMissing;
  double azimuth = kMissing;
  double elevation = kMissing;
};

void add_size(const std::string& text, std::vector<std::string>& words) {
  const std::vector<std::string> sides = split(lower(text), 'x');
  for (int i = 0; i < 2; ++i) {
    const double pixels = count(sides) == 2 ? to_number(sides[i]).value_or(0) : 0;
    if (!(pixels >= 480 && pixels <= 8192))
      throw InputError("--size", 0, quote(text) + " should be like 1280x800, each side from 480 to 8192 pixels");
    words.push_back(fmt::format("{}={:.0f}", i == 0 ? "width" : "height", pixels));
  }
}

void add_output(const std::string& key, const std::string& path, const std::vector<std::string>& extensions,
                const ViewArguments& arguments, std::vector<std::string>& words) {
  if (path.empty()) return;
  if (std::ranges::count(extensions, lower(fs::path(path).extension().string())) == 0)
    throw InputError("--" + key, 0, quote(path) + " should end in " + list_names(extensions));
  std::error_code error;
  if (fs::equivalent(path, arguments.model, error) || fs::equivalent(path, arguments.input, error))
    throw InputError(path, 0, "the output would replace this input");
  fs::create_directories(fs::absolute(path).parent_path(), error);
  words.push_back(key + "=" + path);
}

std::vector<std::string> words_for(const ViewArguments& arguments) {
  std::vector<std::string> words{"name=" + arguments.input};
  add_size(arguments.size, words);
  if (arguments.magnify < 1 || arguments.magnify > 1e8) throw InputError("--magnify", 0, "give a factor from 1 to 1e8");
  if (std::abs(arguments.elevation) > 90) throw InputError("--elevation", 0, "give degrees from -90 to 90");
  for (const auto& [key, value] : {std::pair("magnify", arguments.magnify),
                                   {"azimuth", arguments.azimuth * kDegree},
                                   {"elevation", arguments.elevation * kDegree}}) {
    if (known(value)) words.push_back(fmt::format("{}={}", key, value));
  }
  for (const std::string& part : arguments.hidden) {
    text_setting({.file = "--hide"}, "hide", part).choice({"labels", "rays", "ellipsoids", "strain"});
    words.push_back("hide_" + lower(part) + "=1");
  }
  if (!arguments.model.empty()) {
    const Unit unit = text_setting({.file = "--model-unit"}, "unit", arguments.model_unit).unit(Dimension::length);
    words.insert(words.end(), {"model=" + arguments.model, fmt::format("unit={}", unit.factor)});
  }
  add_output("png", arguments.png, {".png"}, arguments, words);
  add_output("export", arguments.scene, {".ply", ".gltf", ".glb"}, arguments, words);
  return words;
}

int run_view_command(const CommonArguments& common, const ViewArguments& arguments) {
  const std::vector<std::string> words = words_for(arguments);
  Document document{.title = "View of " + arguments.input};
  run_viewer([&](Output& out) { write_frames(arguments.input, common.overrides, out, document.warnings); }, words);
  std::vector<std::string> files{arguments.png, arguments.scene};
  std::erase(files, "");
  document.headline = files.empty() ? "The window was closed." : "Wrote " + list_names(files) + ".";
  // With -o, the report of the very result that was shown would be replaced.
  publish_plain({.json = common.json}, "view", document, {}, [&](JsonWriter& json) { json.key("files").array(files); });
  return kDone;
}

}  // namespace

Command view_command() {
  const auto arguments = std::make_shared<ViewArguments>();
  return {.name = "view",
          .description = "Show a result or a store in 3D, or render it to a picture",
          .options = {{"RESULT", &arguments->input, "",
                       "A result.json or its folder; a store, a site or a session, with #N for one epoch; or a job"},
                      {"--png", &arguments->png, "FILE", "Render to this picture; it needs no display"},
                      {"--export", &arguments->scene, "FILE", "Save the scene as .ply, .gltf or .glb"},
                      {"--model", &arguments->model, "FILE", "Show this STL or PLY mesh too, in the result's frame"},
                      {"--model-unit", &arguments->model_unit, "m|mm|in", "The unit of the mesh (mm)"},
                      {"--magnify", &arguments->magnify, "FACTOR", "Of ellipsoids, arrows and whiskers"},
                      {"--azimuth", &arguments->azimuth, "DEGREES", "Where the camera stands, clockwise from +y (205)"},
                      {"--elevation", &arguments->elevation, "DEGREES", "How high it stands (28)"},
                      {"--size", &arguments->size, "WxH", "In pixels (1280x800)"},
                      {"--hide", &arguments->hidden, "PART,...", "labels, rays, ellipsoids or strain"}},
          .run = [arguments](const CommonArguments& common) { return run_view_command(common, *arguments); }};
}

}  // namespace sightline
