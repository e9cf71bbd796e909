#include <fmt/format.h>

#include "app/command.h"
#include "app/publish.h"
#include "core/text.h"
#include "io/job/field_observations.h"
#include "io/job/job.h"
#include "io/write/json_writer.h"
#include "report/json_parts.h"
#include "report/presentation.h"

namespace sightline {
namespace {

using enum Format;

/// With the names and backsights that `adjust` would use, so that the table adjusts as the file does.
Sheet sightings_sheet(const FieldFile& file) {
  const std::vector<FieldFile::Record> sightings = with_backsights(file);
  const auto row = [&, sightings](int index) {
    const FieldFile::Record& s = sightings[index];
    const auto [station, target] = network_names(file, s);
    return Cells{station,
                 target,
                 s.hz,
                 s.v,
                 s.sd,
                 s.hd,
                 s.dh,
                 s.hi,
                 s.ht,
                 s.setup + 1.0,
                 s.code,
                 1.0 * s.line,
                 can_be_adjusted(file, s) ? "1" : "0"};
  };
  return {"converted-sightings",
          "Sightings",
          "As recorded, in file order. Each set-up is a set.",
          {{"station", "station"},
           {"target", "target"},
           {"hz", "hz", angle},
           {"v", "v", angle},
           {"sd", "sd", length},
           {"hd", "hd", length},
           {"dh", "dh", length},
           {"hi", "hi", length},
           {"ht", "ht", length},
           {"set", "set", whole},
           {"code", "code"},
           {"line", "line", whole},
           {"active", "", text, Detail::csv}},
          count(sightings),
          row,
          30};
}

Sheet points_sheet(const FieldFile& file) {
  const auto row = [&](int index) {
    const FieldFile::Point& point = file.points[index];
    return Cells{point.id, point.position[0], point.position[1], point.position[2], point.code, 1.0 * point.line};
  };
  return {"converted-points",
          "Points",
          "As recorded, so an id may repeat. x is east and y north.",
          {{"id", "point"},
           {"x", "x", length},
           {"y", "y", length},
           {"z", "z", length},
           {"code", "code"},
           {"line", "line", whole}},
          count(file.points),
          row,
          30};
}

Document document_of(const FieldFile& file) {
  return {.title = "Field file " + file.path,
          .headline = fmt::format("{}: {} from {}, and {}.", file.format, counted(count(file.sightings), "sighting"),
                                  counted(count(file.setups), "set-up"), counted(count(file.points), "point")),
          .warnings = file.warnings,
          .sheets = {sightings_sheet(file), points_sheet(file)},
          .inputs = {file.path}};
}

void write_fields(const FieldFile& file, JsonWriter& json) {
  json.key("files").array(std::array{file.path});
  json.field("format", file.format);
  json.key("sightings").objects(file.sightings, [&](const FieldFile::Record& s) {
    write_text_or_null(json, "station", file.setups[s.setup].station);
    write_text_or_null(json, "target", s.target);
    for (const auto& [key, value] :
         {std::pair("hz", s.hz), {"v", s.v}, {"sd", s.sd}, {"hd", s.hd}, {"dh", s.dh}, {"hi", s.hi}, {"ht", s.ht}})
      json.field(key, value);
    json.field("set", s.setup + 1);
    write_text_or_null(json, "code", s.code);
    json.field("line", s.line);
  });
  json.key("points").objects(file.points, [&](const FieldFile::Point& point) {
    write_text_or_null(json, "id", point.id);
    for (int axis = 0; axis < 3; ++axis) json.field(axis_name(axis), point.position[axis]);
    write_text_or_null(json, "code", point.code);
    json.field("line", point.line);
  });
}

int run_convert_command(const CommonArguments& common, const std::string& input) {
  const FieldFile file = read_recording(input, common.overrides);
  const Presentation presentation{
      Style(file.angle_unit, Unit(), 1e-3, true),
      [&] { return document_of(file); },
      [] { return PlanView(); },
      json_document("convert", file.warnings, [&](JsonWriter& json) { write_fields(file, json); }),
      {input}};
  return publish(common, presentation);
}

}  // namespace

Command convert_command() {
  const auto input = std::make_shared<std::string>();
  return {.name = "convert",
          .description = "Show what an instrument's field file holds, and make tables of it",
          .options = {{"FILE", input.get(), "", "GSI, M5, SDR33, Nikon RAW, GTS-7, GTS-210 or RW5"}},
          .run = [input](const CommonArguments& common) { return run_convert_command(common, *input); }};
}

}  // namespace sightline
