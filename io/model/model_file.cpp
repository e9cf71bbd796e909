#include "io/model/model_file.h"

#include <fmt/format.h>

#include <csignal>
#include <cstring>
#include <filesystem>

#include "core/numbers.h"
#include "core/text.h"
#include "io/helper_program.h"
#include "io/model/mesh_sides.h"
#include "io/model/model_bytes.h"
#include "io/model/stl_file.h"
#include "io/text/file_bytes.h"
#include "io/text/limits.h"

namespace sightline {
namespace {

/// A byte-order mark, blanks or a comment may stand before the first keyword.
bool is_step(std::string_view beginning) {
  return beginning.find("ISO-10303-21;") != std::string_view::npos && !beginning.starts_with("solid");
}

void require_step_size(const std::string& path, std::uintmax_t size) {
  if (size > limits::kStepBytes)
    throw InputError(path, 0,
                     fmt::format("the model is too large: a STEP file may have {} MB; export the part alone",
                                 limits::kStepBytes / 1'000'000));
}

void read_step(std::string_view text, CadModel& model) {
  const std::string& path = model.path;
  require_step_size(path, text.size());
  const std::size_t end = text.rfind("END-ISO-10303-21;");
  if (end == std::string_view::npos)
    throw InputError(path, static_cast<int>(std::ranges::count(text, '\n')) + 1,
                     "the model is cut short: a STEP file ends in END-ISO-10303-21;");
  const std::string program = find_helper("sightline-step");
  if (program.empty())
    throw std::runtime_error(
        "the reader of STEP files is not installed; it is the package sightline-step, and ./run build makes it");
  const std::size_t begin = text.find("ISO-10303-21;");
  const HelperRun run = run_helper(
      {program, "/dev/stdin"}, [&](Output& out) { out << text.substr(begin, end - begin) << "END-ISO-10303-21;\n"; },
      true);
  if (run.signal == SIGXCPU)
    throw InputError(
        path, 0, fmt::format("reading the model takes more than {} s; export the part alone", limits::kStepSeconds));
  if (run.signal != 0)
    throw InputError(
        path, 0,
        fmt::format("the model is damaged: its reader died of it ({}); export it again", strsignal(run.signal)));
  if (run.status == 2) throw InputError(path, 0, run.message);
  if (run.status != 0) throw std::runtime_error("sightline-step failed: " + run.message);
  ModelReader reader(run.output);
  transfer_bodies(reader, model.bodies);
  for (const ModelBody& body : model.bodies) {
    for (const ModelFace& face : body.faces) {
      for (const ModelFace::Facet& facet : face.facets) {
        const int first = count(model.mesh.vertices);
        model.mesh.vertices.insert(model.mesh.vertices.end(), facet.corners.begin(), facet.corners.end());
        model.mesh.triangles.push_back({first, first + 1, first + 2});
      }
    }
    if (!body.solid)
      model.warnings.add(
          "model_open",
          fmt::format("{}: {} of no solid, so their own normals say which side is outside", path,
                      counted(count(body.faces), "face") + (count(body.faces) == 1 ? " is part" : " are part")));
  }
}

}  // namespace

CadModel read_model(const std::string& path, const Unit& unit) {
  CadModel model{path};
  constexpr std::size_t kBeginning = 1024;
  std::error_code ignored;
  if (is_step(leading_bytes(path, kBeginning))) require_step_size(path, std::filesystem::file_size(path, ignored));
  const std::string bytes = read_bytes(path, Content::binary);
  if (is_step(std::string_view(bytes).substr(0, kBeginning))) {
    read_step(bytes, model);
    return model;
  }
  model.mesh = read_stl(path, bytes, unit.factor);
  turn_outward(model);
  return model;
}

}  // namespace sightline
