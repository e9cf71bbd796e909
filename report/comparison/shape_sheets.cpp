#include "report/comparison/shape_sheets.h"

#include <fmt/format.h>

#include "core/lists.h"
#include "core/text.h"
#include "monitor/strain/tensor.h"

namespace sightline {
namespace {

using enum Format;

int strained_cells(const StrainField& field) {
  return static_cast<int>(
      std::ranges::count_if(field.cells, [](const StrainCell& cell) { return cell.strain.test.significant; }));
}

}  // namespace

Sheet strain_sheet(const std::optional<Strain>& found) {
  std::vector<Cells> all;
  const auto add = [&](const std::string& name, double value, double sigma) { all.push_back({name, value, sigma}); };
  if (found) {
    const int size = rows(found->tensor);
    for (int i = 0; i < size; ++i) {
      for (int j = i; j < size; ++j)
        add(fmt::format("e{}{}", "xyz"[i], "xyz"[j]), found->tensor(i, j), found->sigma(i, j));
    }
    for (int i = 0; i < size; ++i)
      add(fmt::format("principal {}", i + 1), found->principal[i], found->principal_sigma[i]);
    add("dilatation", found->dilatation.value, found->dilatation.sigma);
    add("greatest shear", found->shear.value, found->shear.sigma);
    for (int i = 0; i < rows(found->rotation); ++i)
      add(fmt::format("rotation about {}", "xyz"[size == 2 ? 2 : i]), found->rotation[i], found->rotation_sigma[i]);
  }
  return {"strain",
          "Homogeneous strain",
          "One tensor for all common points, so it means little when only a few of them moved. Extension is positive; "
          "a rotation of 1 ppm is 1 microradian, anticlockwise.",
          {{"quantity", "quantity"}, {"value", "value", strain}, {"sigma", "sigma", strain}},
          count(all),
          [all](int index) { return all[index]; }};
}

Sheet group_sheet(const Comparison& comparison) {
  std::vector<SheetColumn> columns{{"name", "group"}, {"model", "model"}};
  for (const std::string axis : {"x", "y", "z"}) {
    columns.push_back({"d" + axis, "d" + axis, fine_length});
    columns.push_back({"sigma_d" + axis, "±", fine_length});
  }
  for (const std::string axis : {"x", "y", "z"}) {
    columns.push_back({"rotation_" + axis, "about " + axis, fine_angle});
    columns.push_back({"sigma_rotation_" + axis, "±", fine_angle, Detail::report});
  }
  columns.insert(columns.end(), {{"strain", "strain", strain},
                                 {"sigma_strain", "±", strain},
                                 {"p_motion", "p motion", probability, Detail::report},
                                 {"p_strain", "p strain", probability, Detail::report},
                                 {"p_rigid_misfit", "p rigid fits", probability, Detail::report}});
  const auto row = [&](int index) {
    const GroupChange& group = comparison.groups[index];
    Cells cells{group.name, name_of(group.model)};
    for (int axis = 0; axis < 3; ++axis) cells.insert(cells.end(), {group.shift[axis], group.shift_sigma[axis]});
    for (int axis = 0; axis < 3; ++axis) cells.insert(cells.end(), {group.rotation[axis], group.rotation_sigma[axis]});
    const Estimate largest = group.strain ? largest_strain(*group.strain) : Estimate();
    cells.insert(cells.end(), {largest.value, largest.sigma, group.motion_test.p_value,
                               group.strain ? group.strain->test.p_value : kMissing, group.rigid_misfit.p_value});
    return cells;
  };
  return {"groups",
          "Groups",
          "The shift of each group's centre, its rotation, and the size of its largest principal strain. The model is "
          "the simplest that the tests accept: still, rigid, strain, or else irregular.",
          columns,
          count(comparison.groups),
          row};
}

Sheet field_sheet(const Comparison& comparison) {
  static const StrainField no_field;
  const StrainField& field = comparison.field ? *comparison.field : no_field;
  std::vector<int> order = indices(count(field.cells));
  std::ranges::stable_sort(order, std::greater(), [&](int index) { return field.cells[index].strain.test.statistic; });
  const auto row = [&, order](int index) {
    const StrainCell& cell = field.cells[order[index]];
    const Strain& own = cell.strain;
    const int last = rows(own.tensor) - 1;
    std::string corners;
    for (const int corner : cell.corners) corners += (corners.empty() ? "" : " ") + comparison.points[corner].id;
    return Cells{corners,
                 own.principal[0],
                 own.principal_sigma[0],
                 own.principal[last],
                 own.principal_sigma[last],
                 own.dilatation.value,
                 own.dilatation.sigma,
                 own.shear.value,
                 own.shear.sigma,
                 own.rotation.size() == 1 ? own.rotation[0] : own.rotation.norm(),
                 own.rotation_sigma.norm(),
                 own.test.statistic,
                 own.test.critical,
                 own.test.significant ? "STRAINED" : "not significant",
                 cell.sliver ? "sliver" : "",
                 cell.quality};
  };
  return {"strain-field",
          "Strain field",
          "The strain between neighbouring points, the clearest first. A sliver is so flat that small errors look like "
          "large strains. The JSON has each cell's tensor and axes.",
          {{"points", "corners"},
           {"least", "least", strain},
           {"sigma_least", "±", strain},
           {"greatest", "greatest", strain},
           {"sigma_greatest", "±", strain},
           {"dilatation", "dilatation", strain, Detail::report},
           {"sigma_dilatation", "±", strain, Detail::report},
           {"shear", "shear", strain, Detail::report},
           {"sigma_shear", "±", strain, Detail::report},
           {"rotation", "rotation", fine_angle, Detail::report},
           {"sigma_rotation", "±", fine_angle, Detail::report},
           {"statistic", "T", number},
           {"critical", "limit", number},
           {"verdict", "verdict"},
           {"shape", "shape"},
           {"quality", "quality", ratio, Detail::csv}},
          count(order),
          row,
          std::min(5, strained_cells(field))};
}

std::string describe_field(const StrainField& field) {
  constexpr std::array kNames{"segments", "triangles", "tetrahedra"};
  return fmt::format("{} of {} {} strained{}; {}", strained_cells(field), field.cells.size(),
                     kNames[field.dimensions - 1], field.surface ? ", each within itself" : "",
                     counted(static_cast<int>(std::ranges::count_if(field.cells, &StrainCell::sliver)), "sliver"));
}

}  // namespace sightline
