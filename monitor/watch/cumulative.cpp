#include "monitor/watch/cumulative.h"

#include "core/numbers.h"
#include "monitor/series/kalman.h"

namespace sightline {

double CumulativeTest::surprise(const Vector3& displacement, const Matrix3& covariance) const {
  return (displacement - mean).dot(weight_of(mean_covariance + covariance) * (displacement - mean));
}

void CumulativeTest::add(const Vector3& displacement, const Matrix3& covariance) {
  const Matrix3 weight = weight_of(mean_covariance + covariance);
  const Vector3 pull = weight * (displacement - mean);
  for (int k = 0; k < count(kMemories); ++k) {
    const double kept = 1 - 1 / kMemories[k];
    sums[k] = kept * sums[k] + pull;
    sum_covariances[k] = kept * kept * sum_covariances[k] + weight;
  }
  mean += mean_covariance * pull;
  const Matrix3 left = mean_covariance * weight * covariance;
  mean_covariance = (left + left.transpose()) / 2;
}

double CumulativeTest::statistic() const {
  double largest = 0;
  for (int k = 0; k < count(kMemories) && sum_covariances[k].trace() > 0; ++k)
    largest = std::max(largest, sums[k].dot(weight_of(sum_covariances[k]) * sums[k]));
  return largest;
}

}  // namespace sightline
