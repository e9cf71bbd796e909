#include "monitor/series/kalman.h"

#include <Eigen/LU>

namespace sightline {

Matrix3 weight_of(const Matrix3& covariance) { return covariance.inverse(); }

KalmanFilter KalmanFilter::through(const Sample& first, const Sample& second) {
  const double span = second.time - first.time;
  KalmanFilter filter{.time = second.time};
  filter.state << second.position, (second.position - first.position) / span;
  filter.covariance << second.covariance, second.covariance / span, second.covariance / span,
      (first.covariance + second.covariance) / (span * span);
  return filter;
}

void KalmanFilter::predict(double later, const Matrix3& wander) {
  const double span = later - time;
  time = later;
  state.head<3>() += span * state.tail<3>();
  covariance.topRows<3>() += span * covariance.bottomRows<3>();
  covariance.leftCols<3>() += span * covariance.rightCols<3>();
  covariance.topLeftCorner<3, 3>() += wander * (span * span * span / 3);
  covariance.topRightCorner<3, 3>() += wander * (span * span / 2);
  covariance.bottomLeftCorner<3, 3>() += wander * (span * span / 2);
  covariance.bottomRightCorner<3, 3>() += wander * span;
}

double KalmanFilter::surprise(const Sample& sample) const {
  const Vector3 innovation = sample.position - position();
  return innovation.dot(weight_of(covariance.topLeftCorner<3, 3>() + sample.covariance) * innovation);
}

void KalmanFilter::update(const Sample& sample) {
  const Eigen::Matrix<double, 6, 3> gain =
      covariance.leftCols<3>() * weight_of(covariance.topLeftCorner<3, 3>() + sample.covariance);
  state += gain * (sample.position - position());
  // Joseph's form stays positive after a jump, when the prior is far wider than the sample.
  Covariance kept = Covariance::Identity();
  kept.leftCols<3>() -= gain;
  const Covariance half = kept.lazyProduct(covariance);
  covariance = half.lazyProduct(kept.transpose()) + (gain * sample.covariance).lazyProduct(gain.transpose());
}

}  // namespace sightline
