// The 3D view, which `sightline view` starts with checked arguments: sightline-view RESULT.json [KEY=VALUE]...

#include <fmt/format.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <map>

#include "core/errors.h"
#include "core/text.h"
#include "core/units.h"
#include "viewer/virtual_display.h"
#include "viewer/window.h"

namespace sightline::viewer {
namespace {

namespace fs = std::filesystem;

/// Under another name first, so that the file appears whole or not at all.
void write_whole(const std::string& path, const std::function<void(const std::string&)>& write) {
  const std::string temporary = fmt::format("{}.part{}{}", path, getpid(), lower(fs::path(path).extension().string()));
  try {
    write(temporary);
    fs::rename(temporary, path);
  } catch (const std::exception& error) {
    std::error_code ignored;
    fs::remove(temporary, ignored);
    throw std::runtime_error(path + ": " + error.what());
  }
}

void run(const std::string& path, std::map<std::string, std::string> given) {
  Show show{read_pictures(path, given.contains("name") ? given["name"] : path)};
  const auto read = [&](const char* key, auto& value) {
    if (given.contains(key)) value = static_cast<std::remove_reference_t<decltype(value)>>(parse_number(given[key]));
  };
  double unit = 1;
  read("magnify", show.look.magnification);
  read("azimuth", show.azimuth);
  read("elevation", show.elevation);
  read("width", show.width);
  read("height", show.height);
  read("unit", unit);
  for (const auto& [name, shown] : {std::pair("labels", &show.look.labels),
                                    {"rays", &show.look.lines},
                                    {"ellipsoids", &show.look.ellipsoids},
                                    {"strain", &show.look.strain}})
    *shown = !given.contains(std::string("hide_") + name);
  if (given.contains("model")) show.model = read_model(given["model"], unit, show.stage);
  if (given.contains("export"))
    write_whole(given["export"], [&](const std::string& name) { export_scene(show, name); });
  if (given.contains("png")) {
    if (!has_display()) start_virtual_display(show.width, show.height);
    Image image;
    if (!render(std::move(show), image))
      throw std::runtime_error("OpenGL 3.3 is not available; install the package libgl1-mesa-dri");
    write_whole(given["png"], [&](const std::string& name) {
      if (!(std::ofstream(name, std::ios::binary) << encode_png(std::move(image)) << std::flush))
        throw std::runtime_error("the picture cannot be written; check the folder and the disk");
    });
  } else if (!given.contains("export") && (!has_display() || !open_window(std::move(show)))) {
    throw std::runtime_error("there is no display with OpenGL 3.3 to open a window on; --png FILE needs none");
  }
}

}  // namespace
}  // namespace sightline::viewer

int main(int argc, char** argv) {
  try {
    if (argc < 2) throw sightline::InputError("this program is started by: sightline view RESULT");
    std::map<std::string, std::string> given;
    for (const std::string_view word : std::vector<std::string_view>(argv + 2, argv + argc))
      given[std::string(word.substr(0, word.find('=')))] = word.substr(word.find('=') + 1);
    sightline::viewer::run(argv[1], given);
    return 0;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return dynamic_cast<const sightline::InputError*>(&error) != nullptr ? 2 : 1;
  }
}
