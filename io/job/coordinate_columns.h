#pragma once

#include <array>

#include "io/job/columns.h"

namespace sightline {

/// The coordinates and sigmas of a table of points. A sigma without a unit of its own has that of its coordinate.
class CoordinateColumns {
 public:
  /// Also passes over the remarks, and the further columns of an adjustment's own table of points.
  CoordinateColumns(Table& table, const Unit& length) {
    for (int axis = 0; axis < 3; ++axis) {
      coordinate[axis] = table.column(names::kCoordinate[axis], length);
      axis_sigma[axis] = table.column(names::kCoordinateSigma[axis], coordinate[axis].unit);
      common_sigma_[axis] = table.column(names::kSigma, coordinate[axis].unit);
    }
    for (const ColumnNames remark : names::kRemarks) table.remark(remark);
    for (const ColumnNames own : {"semi_major", "semi_middle", "semi_minor", "rays", "ray_gap", "intersection_angle",
                                  "map_east", "map_north", "map_height"})
      table.column(own);
  }

  /// Where the sigma of a coordinate stands in the current row.
  const Column& sigma_in_row(const Table& table, int axis) const {
    return table.text(axis_sigma[axis]).empty() ? common_sigma_[axis] : axis_sigma[axis];
  }

  std::array<Column, 3> coordinate;
  std::array<Column, 3> axis_sigma;

 private:
  /// The column `sigma`, in the unit of each axis.
  std::array<Column, 3> common_sigma_;
};

}  // namespace sightline
