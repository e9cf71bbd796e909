#include "monitor/epoch.h"

#include <fmt/format.h>

#include "adjust/datum/cofactors.h"
#include "core/ellipsoid.h"
#include "core/errors.h"
#include "core/text.h"

namespace sightline {
namespace {

Epoch::Mark mark_of(const Point& point, Axes axes, const Vector3& position) {
  return {.id = point.id,
          .axes = axes,
          .position = restricted(position, axes),
          .reference = point.reference,
          .held = point.weighted || point.axes_with(Role::fixed) != 0};
}

void fill_covariances(Epoch& epoch) {
  const LinearSystem& system = *epoch.system;
  const Cofactors cofactors(system.normal, system.datum);
  const std::vector<int> block_of = system.design.column_blocks();
  std::vector<Epoch::Mark*> mark_in(system.design.blocks(), nullptr);
  for (Epoch::Mark& mark : epoch.marks) mark_in[block_of[std::ranges::max(mark.columns)]] = &mark;
  system.normal.visit_inverse([&](int block, std::span<const int>, const LocalInverse& inverse) {
    if (block == kNone || mark_in[block] == nullptr) return;
    Epoch::Mark& mark = *mark_in[block];
    for (const int i : axis_list(mark.axes)) {
      for (const int j : axis_list(mark.axes)) {
        mark.covariance(i, j) =
            cofactors.transformed(inverse(mark.columns[i], mark.columns[j]), mark.columns[i], mark.columns[j]);
      }
    }
  });
}

/// Adds variance along the freedoms, which changes no comparison but makes a free network's covariance regular.
void regularise(const std::vector<Epoch::Mark>& marks, const Freedoms& freedoms, Matrix& covariance) {
  Vector3 centre = Vector3::Zero();
  for (const Epoch::Mark& mark : marks) centre += mark.position / count(marks);
  Matrix motions = Matrix::Zero(covariance.rows(), kMotions);
  for (const Epoch::Mark& mark : marks) {
    for (const int axis : axis_list(mark.axes))
      motions.row(mark.columns[axis]) = motions_at(restricted(mark.position - centre, mark.axes)).row(axis);
  }
  for (int k = 0; k < kMotions; ++k)
    motions.col(k) = freedoms[k] ? Vector(motions.col(k).normalized()) : Vector::Zero(motions.rows());
  covariance += covariance.diagonal().mean() * product(motions, motions.transpose());
}

void add_correlated_rows(const Network& table, const Matrix& covariance, Design& design) {
  const std::optional<Matrix> root = whitening(covariance);
  if (!root) {
    throw InputError("singular_covariance",
                     table.files.back() +
                         ": the covariance matrix is not positive definite; check its order and digits. "
                         "That of a free network is singular");
  }
  for (int row = 0; row < rows(*root); ++row) {
    for (int column = 0; column < columns(*root); ++column) {
      design.column.push_back(column);
      design.value.push_back((*root)(row, column));
    }
    design.close_row();
  }
}

void add_independent_rows(const Network& table, const Point& point, const Epoch::Mark& mark, Design& design) {
  for (const int axis : axis_list(mark.axes)) {
    if (!(point.sigma[axis] > 0)) {
      throw InputError(table.files[point.source.file], point.source.line,
                       fmt::format("point {} has no s{}; an epoch of coordinates needs sigmas or a covariance matrix",
                                   quote(point.id), "xyz"[axis]));
    }
    design.column.push_back(mark.columns[axis]);
    design.value.push_back(1 / point.sigma[axis]);
    design.close_row();
  }
}

}  // namespace

Network release_control(Network network) {
  for (Point& point : network.points) {
    point.weighted = point.weighted || point.axes_with(Role::fixed) != 0;
    for (Role& role : point.role) role = role == Role::unused ? role : Role::free;
  }
  std::vector<bool> control(network.observations.size());
  for (int i = 0; i < count(control); ++i) control[i] = network.observations[i].control;
  network.remove_observations(control);
  return network;
}

Epoch epoch_of(const Solution& solution, bool with_stations) {
  const Precision& precision = *solution.precision;
  Epoch epoch{.system = {solution.precision, &precision.system},
              .free = precision.defect.size() > 0,
              .constraints = precision.defect.size(),
              .spatial = precision.defect.spatial,
              .compass = solution.network.compass,
              .variance = Variance::of(solution.summary.vtpv, solution.summary.dof)};
  for (int k = 0; k < kMotions; ++k) epoch.freedoms[k] = precision.defect.involves(k);
  for (int point = 0; point < count(solution.points); ++point) {
    const PointResult& result = solution.points[point];
    if (!(result.sighted || with_stations) || result.adjusted == 0) continue;
    epoch.marks.push_back(
        mark_of(solution.network.points[point], result.adjusted, precision.position[point] + precision.earth.origin()));
    epoch.marks.back().columns = precision.layout.point[point];
    epoch.marks.back().station = !result.sighted;
  }
  fill_covariances(epoch);
  return epoch;
}

Epoch epoch_of(const Network& table, const std::vector<double>& covariance, const Freedoms& freedoms) {
  const int size = static_cast<int>(std::lround(std::sqrt(covariance.size())));
  const Matrix full = Eigen::Map<const Matrix>(covariance.data(), size, size);
  Epoch epoch{.freedoms = freedoms};
  Design design;
  std::vector<int> kept;
  int place = 0;
  for (const Point& point : table.points) {
    if (known(point.given[0]) != known(point.given[1])) {
      throw InputError(table.files[point.source.file], point.source.line,
                       "point " + quote(point.id) + " has only one of x and y; give both, or neither");
    }
    Epoch::Mark mark = mark_of(point, 0, Vector3::Zero());
    for (const int axis : axis_list(point.given_axes())) {
      // A coordinate that was held fixed has not been measured.
      const bool measured =
          size > 0 ? full(place, place) > 0 : point.role[axis] != Role::fixed || point.sigma[axis] > 0;
      if (measured && !point.station_only) {
        mark.axes |= axis_bit(axis);
        mark.position[axis] = point.given[axis];
        mark.columns[axis] = count(kept);
        kept.push_back(place);
      }
      ++place;
    }
    if (mark.axes == 0) continue;
    design.block_start.push_back(count(kept));
    if (size == 0) add_independent_rows(table, point, mark, design);
    epoch.marks.push_back(std::move(mark));
  }
  if (size > 0 && !kept.empty()) {
    Matrix measured = full(kept, kept);
    regularise(epoch.marks, freedoms, measured);
    add_correlated_rows(table, measured, design);
  }
  set_system(epoch, std::move(design));
  return epoch;
}

Epoch epoch_of(std::vector<Epoch::Mark> marks) {
  Design design;
  for (Epoch::Mark& mark : marks) {
    const std::vector<int> axes = axis_list(mark.axes);
    const std::optional<Matrix> root = whitening(mark.covariance(axes, axes));
    if (!root) throw GeometryError("the covariance of point " + quote(mark.id) + " is singular");
    for (int row = 0; row < count(axes); ++row) {
      mark.columns[axes[row]] = design.columns() + row;
      for (int column = 0; column <= row; ++column) {
        design.column.push_back(design.columns() + column);
        design.value.push_back((*root)(row, column));
      }
      design.close_row();
    }
    design.block_start.push_back(design.columns() + count(axes));
  }
  Epoch epoch{.marks = std::move(marks)};
  set_system(epoch, std::move(design));
  return epoch;
}

void set_system(Epoch& epoch, Design design) {
  NormalEquations normal(design);
  normal.factor(design);
  const Matrix none(design.columns(), 0);
  epoch.system = std::make_shared<LinearSystem>(LinearSystem{std::move(design), std::move(normal), {none, none}});
  fill_covariances(epoch);
}

}  // namespace sightline
