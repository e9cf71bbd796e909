#include "fitting/solve/least_squares.h"

#include <Eigen/Cholesky>

namespace sightline {
namespace {

using Square = Eigen::Matrix<double, kParameters, kParameters>;

struct Normals {
  Square matrix = Square::Zero();
  SurfaceStep right = SurfaceStep::Zero();
  double squares = 0;
};

Normals sum_normals(const Surface& surface, const WeightedPoints& cloud, const SurfaceStep& mask) {
  // With the distance as the eighth element, one outer product holds all three sums.
  Eigen::Matrix<double, 8, 8> sum = Eigen::Matrix<double, 8, 8>::Zero();
  for (int which = 0; which < surface.form_conditions(); ++which) {
    for (int i = 0; i < count(cloud.points); ++i) {
      const Condition condition = surface.condition(cloud.points[i], which);
      Eigen::Matrix<double, 8, 1> row;
      row << condition.gradient, condition.distance;
      const Eigen::Matrix<double, 8, 1> weighted = cloud.weight(i) * row;
      sum.leftCols<4>().noalias() += row * weighted.head<4>().transpose();
      sum.bottomRightCorner<4, 4>().noalias() += row.tail<4>() * weighted.tail<4>().transpose();
    }
  }
  sum.topRightCorner<4, 4>() = sum.bottomLeftCorner<4, 4>().transpose();
  return {mask.asDiagonal() * sum.topLeftCorner<kParameters, kParameters>() * mask.asDiagonal(),
          -mask.cwiseProduct(sum.col(kParameters).head<kParameters>()), sum(kParameters, kParameters)};
}

SurfaceStep damped_step(const Normals& normals, double damping) {
  const SurfaceStep scale =
      (normals.matrix.diagonal().array() > 0).select(normals.matrix.diagonal().array().rsqrt(), 0);
  Square scaled = scale.asDiagonal() * normals.matrix * scale.asDiagonal();
  scaled.diagonal().setConstant(1 + damping);
  return scale.cwiseProduct(scaled.ldlt().solve(scale.cwiseProduct(normals.right)));
}

}  // namespace

Descent descend(const Surface& start, const WeightedPoints& cloud, const FitOptions& options, int most_iterations) {
  constexpr double kLeastDamping = 1e-15;
  SurfaceStep mask = SurfaceStep::Zero();
  for (const int parameter : free_parameters(start, options)) mask[parameter] = 1;
  if (start.kind == ShapeKind::circle) mask.segment<3>(kShiftW).setZero();
  const double spread = spread_of(cloud.points);
  Descent best{start};
  Normals normals = sum_normals(start, cloud, mask);
  double damping = kLeastDamping;
  double last_gain = kInfinity;
  for (int iteration = 0; iteration < most_iterations && known(normals.squares) && !best.converged; ++iteration) {
    // What rounding alone puts into the sum of squares. Below it, only the steps show the progress.
    const double rounding = count(cloud.points) * square(1e-15 * (spread + best.surface.centre.norm()));
    const double blur = 2 * std::sqrt(rounding * normals.squares) + rounding + 1e-13 * normals.squares;
    const double gain = damped_step(normals, kLeastDamping).dot(normals.right);
    const SurfaceStep step = damped_step(normals, damping);
    best.converged = gain <= 1e-20 * normals.squares + 0.01 * rounding || (gain <= blur && gain >= last_gain);
    if (best.converged) break;
    const Surface trial = best.surface.moved(step);
    const Normals next = sum_normals(trial, cloud, mask);
    if (next.squares <= normals.squares + (gain <= blur ? blur : 0)) {
      const bool poor = gain > blur && normals.squares - next.squares < 0.25 * step.dot(normals.right);
      damping = poor ? std::max(3 * damping, 1e-12) : std::max(damping / 5, kLeastDamping);
      best.surface = trial;
      normals = next;
      last_gain = gain;
    } else {
      damping = std::max(damping * (damping < 1e-6 ? 100 : 8), 1e-12);
      // No step of any length gains more than rounding hides.
      best.converged = step.dot(normals.right) <= blur && damping > 1;
    }
  }
  if (known(normals.squares)) best.squares = normals.squares;
  return best;
}

Scatter scatter_of(const WeightedPoints& cloud) {
  Vector3 mean = Vector3::Zero();
  double total = 0;
  for (int i = 0; i < count(cloud.points); ++i) {
    mean += cloud.weight(i) * cloud.points[i];
    total += cloud.weight(i);
  }
  mean /= total;
  Matrix3 moments = Matrix3::Zero();
  for (int i = 0; i < count(cloud.points); ++i)
    moments.noalias() += (cloud.weight(i) * (cloud.points[i] - mean)) * (cloud.points[i] - mean).transpose();
  const Spectrum3 principal = spectrum3(moments / total);
  return {mean, principal.values.cwiseMax(0).cwiseSqrt(), principal.vectors};
}

}  // namespace sightline
