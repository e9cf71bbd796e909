#include "adjust/geoid/potential_covariance.h"

#include "core/side_by_side.h"

namespace sightline {

FieldKernel::FieldKernel(const PotentialCovariance& function) {
  for (int layer = 0; layer < PotentialCovariance::kLayers; ++layer) {
    depths_[layer] = function.depth * std::pow(3, layer);
    weights_[layer] = std::pow(3, -function.decay * layer);
  }
  // A layer gives Δg / γ the variance 2 w / D³.
  weights_ *= square(function.sigma_gravity / kNormalGravity) / weights_.sum() * depths_.cube() / 2;
}

double FieldKernel::operator()(const Functional& first, const Functional& second) const {
  using enum FieldQuantity;
  if (first.quantity > second.quantity) return (*this)(second, first);
  const Vector2 line = first.place - second.place;
  const Layers inverse_square = (line.squaredNorm() + depths_.square()).inverse();
  const Layers value = weights_ * inverse_square.sqrt();
  if (second.quantity == n) return value.sum();
  const auto along = [&](FieldQuantity quantity) -> Layers {
    return quantity == dg ? depths_ : Layers::Constant(line[quantity == eta ? 0 : 1]);
  };
  // Each quantity is minus a derivative. Moving the second point shortens the line, but raising it deepens the layer.
  const double sign = second.quantity == dg ? 1 : -1;
  const Layers slope = value * inverse_square;
  if (first.quantity == n) return sign * (slope * along(second.quantity)).sum();
  return sign * (slope * (3 * along(first.quantity) * along(second.quantity) * inverse_square -
                          (first.quantity == second.quantity ? 1 : 0)))
                    .sum();
}

Matrix FieldKernel::among(std::span<const Functional> all) const {
  Matrix lower = Matrix::Zero(count(all), count(all));
  share_out(count(all), count(all) > 1000 ? 0 : 1, [&] {
    return [&](int column) {
      for (int row = column; row < count(all); ++row) lower(row, column) = (*this)(all[row], all[column]);
    };
  });
  return lower;
}

Eigen::RowVector4d trend_row(const Functional& functional, const Vector2& centre) {
  constexpr double kBias = 100;
  constexpr double kTilt = 30 * kDegree / 3600;
  constexpr double kGravity = 200e-5 / kNormalGravity;
  const Vector2 arm = functional.place - centre;
  switch (functional.quantity) {
    case FieldQuantity::n:
      return {kBias, kTilt * arm.x(), kTilt * arm.y(), 0};
    case FieldQuantity::xi:
      return {0, 0, -kTilt, 0};
    case FieldQuantity::eta:
      return {0, -kTilt, 0, 0};
    default:
      return {0, 0, 0, kGravity};
  }
}

}  // namespace sightline
