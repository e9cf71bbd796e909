#include "monitor/strain/cloud.h"

#include "core/ellipsoid.h"

namespace sightline {

Cloud cloud_of(const Difference& difference, const Displacements& displacements, Group group) {
  const auto having = [&](Axes wanted) {
    return std::ranges::count_if(group,
                                 [&](int point) { return (difference.points()[point].axes & wanted) == wanted; });
  };
  Cloud cloud;
  cloud.axes = having(kPlan) == 0 ? kHeight : 2 * having(kSpace) > having(kPlan) ? kSpace : kPlan;
  std::erase_if(group, [&](int point) { return (difference.points()[point].axes & cloud.axes) != cloud.axes; });
  cloud.group = std::move(group);
  if (cloud.group.empty()) return cloud;

  const int size = count(cloud.group);
  std::vector<double> variances;
  for (const int point : cloud.group) {
    cloud.centre += restricted(difference.offset(point), cloud.axes) / size;
    variances.push_back(restricted(displacements.covariance[point].diagonal(), cloud.axes).mean());
  }
  cloud.sigma = std::sqrt(std::max(0.0, median(variances)));
  Matrix3 moment = Matrix3::Zero();
  for (const int point : cloud.group) {
    const Vector3& place = cloud.places.emplace_back(restricted(difference.offset(point), cloud.axes) - cloud.centre);
    moment += place * place.transpose() / size;
  }
  const auto [values, vectors] = spectrum3(moment);
  const auto spanned = (values.array() > std::max(square(100 * cloud.sigma), 1e-8 * values[2])).count();
  cloud.directions = vectors.rightCols(spanned);
  cloud.extents = values.tail(spanned).cwiseSqrt();
  return cloud;
}

Matrix3 turn_of_line(const Vector3& line, const Matrix3& linear) {
  const Vector3 turned = linear * line;
  return rotation_from_vector(cross(line, turned).normalized() * angle_between(line, turned));
}

Similarity rigid_motion(const Cloud& cloud, const std::vector<Vector3>& after) {
  Similarity rigid;
  if (cloud.axes == kHeight || cloud.directions.cols() == 0) {
    for (int i = 0; i < count(after); ++i) rigid.shift += (after[i] - cloud.places[i]) / count(after);
    return rigid;
  }
  rigid = fit_similarity(cloud.places, after, {.tilt = cloud.axes == kSpace});
  if (cloud.directions.cols() == 1) rigid.rotation = turn_of_line(cloud.directions.col(0), rigid.rotation);
  return rigid;
}

}  // namespace sightline
