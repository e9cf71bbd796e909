#include <fmt/format.h>

#include <unordered_map>

#include "core/network.h"
#include "core/text.h"
#include "io/job/coordinate_columns.h"
#include "io/points/formats.h"

namespace sightline {
namespace {

constexpr ColumnNames kAxis = "axis";
constexpr std::array<ColumnNames, 6> kCovariance{"cxx|qxx", "cyy|qyy", "czz|qzz", "cxy|qxy", "cxz|qxz", "cyz|qyz"};
constexpr std::array<ColumnNames, 3> kNormal{"i|nx", "j|ny", "k|nz"};
/// The axes of the three correlations.
constexpr std::array<std::array<int, 2>, 3> kPairs{{{0, 1}, {0, 2}, {1, 2}}};

struct Columns : CoordinateColumns {
  Columns(Table& table, const Unit& length)
      : CoordinateColumns(table, length),
        id(table.column(names::kId)),
        target(table.column(names::kTarget)),
        axis(table.column(kAxis)),
        role(table.column(names::kRole)),
        sighted(table.column(names::kSighted)) {
    if (!coordinate[0] || !coordinate[1]) table.fail("a table of points has the columns x,y,z or x,y, and may have id");
    for (int k = 0; k < 3; ++k) correlation[k] = table.column(names::kCorrelation[k]);
    for (int k = 0; k < 6; ++k) {
      covariance[k] = table.column(kCovariance[k]);
      if (covariance[k] && !table.header_unit(covariance[k]).empty())
        table.fail(covariance[k], "a covariance takes no unit; it is in the square of the unit of x");
    }
    for (int k = 0; k < 3 && std::ranges::all_of(kNormal, [&](ColumnNames name) { return table.has(name); }); ++k)
      normal[k] = table.column(kNormal[k]);
    if (!id) id = target;
    // Of a turning body.
    table.column("pose|position|angle");
  }

  Column id;
  Column target;
  Column axis;
  Column role;
  Column sighted;
  std::array<Column, 3> correlation;
  std::array<Column, 6> covariance;
  std::array<Column, 3> normal;
};

/// The variance of a coordinate; missing if the row gives none.
double read_variance(Table& table, const Columns& columns, int axis) {
  if (const double variance = table.number(columns.covariance[axis]); known(variance)) {
    if (variance < 0) table.fail(columns.covariance[axis], "a variance is not negative");
    return variance * square(columns.coordinate[0].unit.factor);
  }
  const Column& column = columns.sigma_in_row(table, axis);
  const double sigma = table.quantity(column);
  if (sigma < 0) table.fail(column, quote(table.text(column)) + " is no sigma; a sigma is not negative");
  return square(sigma);
}

std::optional<Matrix3> read_covariance(Table& table, const Columns& columns, bool planar) {
  Vector3 variances(read_variance(table, columns, 0), read_variance(table, columns, 1),
                    read_variance(table, columns, 2));
  if (variances.array().isNaN().all()) return std::nullopt;
  for (int axis = 0; axis < 3; ++axis) {
    // In the plane, one coordinate may be free of error, as in a regression.
    if (planar && (axis == 2 || (!known(variances[axis]) && !columns.axis_sigma[axis]))) variances[axis] = 0;
    if (!known(variances[axis])) table.fail(fmt::format("the point has no s{}; give all its sigmas", axis_name(axis)));
  }
  // A held coordinate has none, and the program's own tables say so by the role.
  if (table.text(columns.role).empty() && (planar ? variances.maxCoeff() : variances.minCoeff()) == 0)
    table.fail("a sigma of 0 is no sigma; give a positive one, or the role 'fixed' to a point that is free of error");
  Matrix3 covariance = variances.asDiagonal();
  for (int k = 0; k < 3; ++k) {
    const auto [i, j] = kPairs[k];
    const double correlation = table.number(columns.correlation[k]);
    if (std::abs(correlation) > 1) table.fail(columns.correlation[k], "a correlation lies between -1 and 1");
    const double given = table.number(columns.covariance[3 + k]) * square(columns.coordinate[0].unit.factor);
    const double value = known(given) ? given : correlation * std::sqrt(variances[i] * variances[j]);
    covariance(i, j) = covariance(j, i) = known(value) ? value : 0;
  }
  if (!covariance.isDiagonal(0) && spectrum3(covariance).values[0] < -1e-9 * covariance.trace())
    table.fail("these correlations cannot go together: the covariance of the point is not positive definite");
  return covariance;
}

void read_position(Table& table, const Columns& columns, PointSet& points) {
  Vector3 position(table.quantity(columns.coordinate[0]), table.quantity(columns.coordinate[1]),
                   table.quantity(columns.coordinate[2]));
  if (points.size() == 0) points.planar = !known(position.z());
  if (points.planar && known(position.z())) table.fail("this point has a z and the first has none; give all or none");
  if (points.planar) position.z() = 0;
  for (int axis = 0; axis < 3; ++axis) {
    if (!known(position[axis]))
      table.fail(columns.coordinate[axis], "the cell is empty; every point needs its coordinates");
  }
  const std::optional<Matrix3> covariance = read_covariance(table, columns, points.planar);
  if (points.size() > 0 && covariance.has_value() != points.has_sigmas())
    table.fail("some points have sigmas and some have none; give them for all points or for none");
  points.positions.push_back(position);
  if (covariance) points.covariances.push_back(*covariance);
}

/// Missing where the cells are empty or hold no unit vector, since such columns may as well count rows of a grid.
Vector3 read_normal(Table& table, const Columns& columns) {
  Vector3 normal;
  for (int axis = 0; axis < 3; ++axis) {
    std::string text(table.text(columns.normal[axis]));
    std::ranges::replace(text, ',', '.');
    normal[axis] = to_number(text).value_or(kMissing);
  }
  return std::abs(normal.norm() - 1) < 0.02 ? normal.normalized() : Vector3::Constant(kMissing);
}

}  // namespace

const std::vector<ColumnNames>& point_vocabulary() {
  static const std::vector<ColumnNames> all = [] {
    std::vector<ColumnNames> names = names::vocabulary();
    names.push_back(kAxis);
    names.insert(names.end(), kCovariance.begin(), kCovariance.end());
    return names;
  }();
  return all;
}

void read_coordinate_table(Table& table, bool repeats, PointFile& file) {
  const Columns columns(table, file.length_unit);
  file.length_unit = columns.coordinate[0].unit;
  table.report_other_columns(point_vocabulary(), file.warnings);
  std::unordered_map<std::string, int> lines;
  while (table.next()) {
    read_position(table, columns, file.points);
    if (columns.id) {
      const std::string& id = file.points.ids.emplace_back(table.text(columns.id));
      if (id.empty()) table.fail("the point has no id");
      const auto [earlier, added] = lines.emplace(id, table.line());
      if (!added && !repeats)
        table.fail(fmt::format("point {} is already listed on line {}; keep one", quote(id), earlier->second));
    }
    for (const auto& [column, texts] :
         {std::pair(&columns.target, &file.targets), std::pair(&columns.axis, &file.axes)}) {
      if (*column && table.text(*column).empty())
        table.fail(*column, "the cell is empty; every point needs a name here");
      if (*column) texts->emplace_back(table.text(*column));
    }
    if (columns.normal[0]) file.normals.push_back(read_normal(table, columns));
    if (columns.sighted) file.stations.push_back(lower(table.text(columns.sighted)) == "no");
  }
}

}  // namespace sightline
