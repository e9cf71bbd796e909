#include "adjust/model/weights.h"

#include "core/errors.h"

namespace sightline {

ComponentKey component_of(const Observation& observation) {
  if (is_coordinate(observation.kind)) return {observation.instrument, Kind::coordinate_x};
  return {observation.instrument, is_vector(observation.kind) ? Kind::vector_x : observation.kind};
}

double placement_variance(const Network& network, const Equations& equations, const Observation& observation) {
  const Kind kind = observation.kind;
  if (!traits(kind).angular && kind != Kind::slope_distance && kind != Kind::horizontal_distance) return 0;
  const Mounting& mounting = network.points[observation.from].mounting;
  if (mounting.centring == 0 && mounting.target_centring == 0 && mounting.pointing == 0) return 0;

  const double centring = square(mounting.centring) + square(mounting.target_centring);
  const double pointing = square(mounting.pointing);
  const Vector3 line = equations.sight(observation, observation.to);
  const double slope = std::max(line.squaredNorm(), 1e-12);
  const double level = std::max(line.head<2>().squaredNorm(), 1e-12);
  if (kind == Kind::horizontal_distance) return centring;
  if (kind == Kind::slope_distance) return centring * level / slope;
  if (kind == Kind::zenith) return (pointing + centring * square(line.z()) / slope) / slope;
  if (kind != Kind::angle) return (centring + pointing) / level;
  // The instrument's centring is common to both legs of an angle, and cancels as their ends come together.
  const Vector2 back = equations.sight(observation, observation.back).head<2>();
  const double back_level = std::max(back.squaredNorm(), 1e-12);
  return (square(mounting.target_centring) + pointing) * (1 / level + 1 / back_level) +
         square(mounting.centring) * (line.head<2>() - back).squaredNorm() / (level * back_level);
}

Matrix whiten_group(const Matrix& covariance, const std::vector<bool>& rejected) {
  std::vector<int> active;
  for (int i = 0; i < count(rejected); ++i) {
    if (!rejected[i]) active.push_back(i);
  }
  const std::optional<Matrix> root = whitening(covariance(active, active));
  if (!root) throw GeometryError("the covariance matrix of a correlated group is not positive definite");
  Matrix result = Matrix::Zero(covariance.rows(), covariance.cols());
  result(active, active) = *root;
  Matrix whole = result;
  for (int i = 0; i < count(rejected); ++i) {
    if (!rejected[i]) continue;
    const Matrix shared = product(result, covariance.col(i));
    whole.row(i) = -inner_product(shared, result);
    whole(i, i) = 1;
    whole.row(i) /= std::sqrt(covariance(i, i) - shared.squaredNorm());
  }
  return whole;
}

}  // namespace sightline
