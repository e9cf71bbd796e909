#include "pipeline/trend/structure_input.h"

#include <fmt/format.h>

#include "core/text.h"
#include "io/job/columns.h"
#include "io/text/table.h"

namespace sightline {
namespace {

/// Rows that follow each other with the same name are one line.
std::vector<NamedLine> read_lines(const std::string& path, ColumnNames kind, int least, const Unit& length,
                                  Diagnostics& warnings) {
  Decoding decoding;
  const std::vector<ColumnNames> vocabulary{kind, names::kId, names::kCoordinate[0], names::kCoordinate[1],
                                            names::kCoordinate[2]};
  Table table(path, read_text(path, decoding), vocabulary, decoding);
  // In a table of joints the id names the joint, and in an outline only the corner.
  const Column name = table.column(least == 2 && !table.has(kind) ? names::kId : kind);
  const std::array axes{table.column(names::kCoordinate[0], length), table.column(names::kCoordinate[1], length)};
  if (!axes[0] || !axes[1]) table.fail("the columns x and y are needed");
  std::vector<NamedLine> lines;
  std::vector<int> first_rows;
  while (table.next()) {
    const std::string own = name ? std::string(table.text(name)) : least == 2 ? "joint" : "outline";
    const Vector2 place(table.quantity(axes[0]), table.quantity(axes[1]));
    if (!place.allFinite()) table.fail("x or y is missing");
    if (lines.empty() || lines.back().name != own) {
      if (std::ranges::count(lines, own, &NamedLine::name) > 0)
        table.fail("the rows of " + quote(own) + " must follow each other");
      lines.push_back({own});
      first_rows.push_back(table.line());
    }
    lines.back().points.push_back(place);
  }
  if (lines.empty()) throw InputError(path, 0, "the table has no rows");
  for (int k = 0; k < count(lines); ++k) {
    if (count(lines[k].points) < least)
      throw InputError(
          path, first_rows[k],
          fmt::format("{} needs at least {} points, each in a row with its name", quote(lines[k].name), least));
  }
  warnings.append(decoding.warnings);
  return lines;
}

}  // namespace

StructurePlan read_structure(const Setting& field, const Unit& length, Decoding& decoding,
                             std::vector<std::string>& inputs) {
  StructurePlan plan;
  const Setting* outline = field.find("outline");
  for (const char* key : outline != nullptr ? std::array{"trend", "covariance"} : std::array{"joints", "mesh"}) {
    if (const Setting* stray = field.find(key))
      stray->fail(outline != nullptr
                      ? "this is for collocation, and with an outline the field is one of finite elements"
                      : "this needs the outline of the structure, a table x,y of its corners");
  }
  if (outline == nullptr) return plan;
  plan.outlines = read_lines(inputs.emplace_back(outline->named_file()), "outline|ring", 3, length, decoding.warnings);
  if (const Setting* joints = field.find("joints"))
    plan.joints = read_lines(inputs.emplace_back(joints->named_file()), "joint", 2, length, decoding.warnings);
  field.read("mesh", plan.mesh_size, &Setting::positive, Dimension::length);
  return plan;
}

}  // namespace sightline
