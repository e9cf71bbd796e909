#include "fitting/solve/least_squares.h"

#include <Eigen/Cholesky>

#include "fitting/solve/shape_model.h"

namespace sightline {
namespace {

/// From this many points on, a pass that would only confirm the last step is saved.
constexpr int kManyPoints = 20000;

struct Normals {
  NormalMatrix matrix = NormalMatrix::Zero();
  SurfaceStep right = SurfaceStep::Zero();
  double squares = 0;
};

Normals sum_normals(const Surface& surface, const WeightedPoints& cloud, const SurfaceStep& mask) {
  // The rows of a few points at a time, with the distance as the last column, so that the sums are plain dot products.
  constexpr int kBlock = 16;
  Eigen::Matrix<double, kBlock, kParameters + 1> block;
  Eigen::Matrix<double, kParameters + 1, kParameters + 1> sum = decltype(sum)::Zero();
  std::array<int, kParameters + 1> used{};
  int size = 0;
  for (int k = 0; k <= kParameters; ++k) {
    if (k == kParameters || mask[k] != 0) used[size++] = k;
  }
  const int total = count(cloud.points);
  const ShapeModel& model = surface.model();
  std::array<Condition, kBlock> conditions;
  for (int which = 0; which < surface.form_conditions(); ++which) {
    for (int first = 0; first < total; first += kBlock) {
      if (total - first < kBlock) block.setZero();
      const int taken = std::min(kBlock, total - first);
      model.conditions(surface, std::span(cloud.points).subspan(first, taken), which, conditions);
      for (int i = 0; i < taken; ++i) {
        block.row(i).head<kParameters>() = conditions[i].gradient;
        block(i, kParameters) = conditions[i].distance;
        if (!cloud.weights.empty()) block.row(i) *= std::sqrt(cloud.weights[first + i]);
      }
      for (int j = 0; j < size; ++j) {
        for (int k = j; k < size; ++k) sum(used[j], used[k]) += block.col(used[j]).dot(block.col(used[k]));
      }
    }
  }
  return {sum.topLeftCorner<kParameters, kParameters>().selfadjointView<Eigen::Upper>(),
          -sum.col(kParameters).head<kParameters>(), sum(kParameters, kParameters)};
}

SurfaceStep damped_step(const Normals& normals, double damping) {
  const SurfaceStep scale =
      (normals.matrix.diagonal().array() > 0).select(normals.matrix.diagonal().array().rsqrt(), 0);
  NormalMatrix scaled = scale.asDiagonal() * normals.matrix * scale.asDiagonal();
  scaled.diagonal().setConstant(1 + damping);
  return scale.cwiseProduct(scaled.ldlt().solve(scale.cwiseProduct(normals.right)));
}

}  // namespace

Descent descend(const Surface& start, const WeightedPoints& cloud, const FitOptions& options, int most_iterations) {
  constexpr double kLeastDamping = 1e-15;
  SurfaceStep mask = SurfaceStep::Zero();
  for (const int parameter : free_parameters(start, options)) mask[parameter] = 1;
  if (is_ring(start.kind)) mask.segment<3>(kShiftW).setZero();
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
    if (count(cloud.points) >= kManyPoints && damping == kLeastDamping && gain <= 1e-9 * normals.squares &&
        gain <= 1e-6 * last_gain && known(last_gain))
      return {trial, normals.squares - gain, true, normals.matrix};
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
  best.normal = normals.matrix;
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
