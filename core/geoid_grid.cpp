#include "core/geoid_grid.h"

namespace sightline {
namespace {

/// The slope down each column, by differences that are exact for a parabola.
Matrix slopes_down(const Matrix& values, double spacing) {
  const int last = rows(values) - 1;
  Matrix slopes(values.rows(), values.cols());
  for (int i = 1; i < last; ++i) slopes.row(i) = (values.row(i + 1) - values.row(i - 1)) / (2 * spacing);
  for (const auto& [end, next] : {std::pair(0, 1), std::pair(last, last - 1)}) {
    slopes.row(end) = (values.row(next) - values.row(end)) / ((next - end) * spacing);
    if (last > 1) slopes.row(end) = 2 * slopes.row(end) - slopes.row(next);
  }
  return slopes;
}

/// The weights of the values at both ends of a cell and of the slopes there; and in a second column their derivatives.
Eigen::Matrix<double, 4, 2> hermite_weights(double t, double spacing) {
  const double rise = t * t * (3 - 2 * t);
  const double rate = 6 * t * (1 - t) / spacing;
  return Eigen::Matrix<double, 4, 2>{{1 - rise, -rate},
                                     {rise, rate},
                                     {spacing * t * square(1 - t), (1 - t) * (1 - 3 * t)},
                                     {spacing * t * t * (t - 1), t * (3 * t - 2)}};
}

}  // namespace

GeoidGrid::GeoidGrid(Nodes nodes, std::string file) : nodes_(std::move(nodes)), file_(std::move(file)) {
  if (nodes_.xi.size() == 0 || nodes_.eta.size() == 0) {
    nodes_.eta = -slopes_down(nodes_.heights, nodes_.spacing.x());
    nodes_.xi = -slopes_down(nodes_.heights.transpose(), nodes_.spacing.y()).transpose();
  }
  twist_ = -slopes_down(nodes_.xi, nodes_.spacing.x());
}

bool GeoidGrid::covers(const Vector2& place) const {
  const Eigen::Array2d at = (place - nodes_.corner).cwiseQuotient(nodes_.spacing);
  return (at > -0.01).all() && at.x() < rows(nodes_.heights) - 0.99 && at.y() < columns(nodes_.heights) - 0.99;
}

GeoidGrid::Value GeoidGrid::at(const Vector2& place) const {
  if (!place.allFinite()) return {kMissing, Vector2::Constant(kMissing)};
  const Vector2 last(rows(nodes_.heights) - 1, columns(nodes_.heights) - 1);
  const Vector2 inside = (place - nodes_.corner).cwiseQuotient(nodes_.spacing).cwiseMax(0.0).cwiseMin(last);
  const Eigen::Vector2i cell = inside.cwiseMin(last - Vector2::Ones()).cast<int>();
  const auto corners = [&](const Matrix& values) { return values.block<2, 2>(cell.x(), cell.y()); };
  Eigen::Matrix4d given;
  given << corners(nodes_.heights), -corners(nodes_.xi), -corners(nodes_.eta), corners(twist_);
  const Eigen::Matrix2d found = hermite_weights(inside.x() - cell.x(), nodes_.spacing.x()).transpose() * given *
                                hermite_weights(inside.y() - cell.y(), nodes_.spacing.y());
  Value value{found(0, 0), {-found(1, 0), -found(0, 1)}};
  value.height -= value.lean.dot(place - nodes_.corner - inside.cwiseProduct(nodes_.spacing));
  if (nodes_.sigma_deflection.size() > 0) value.sigma_deflection = corners(nodes_.sigma_deflection).maxCoeff();
  return value;
}

}  // namespace sightline
