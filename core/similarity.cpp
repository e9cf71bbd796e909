#include "core/similarity.h"

#include "core/numbers.h"

namespace sightline {

Vector3 Similarity::apply_partly(const Vector3& x, const Vector3& fill) const {
  const auto present = x.array().isFinite();
  return present.select((*this)(present.select(x, fill)), kMissing);
}

Similarity Similarity::inverse() const {
  return {rotation.transpose(), -(rotation.transpose() * shift) / scale, 1 / scale};
}

Similarity Similarity::after(const Similarity& first) const {
  return {rotation * first.rotation, (*this)(first.shift), scale * first.scale};
}

Similarity fit_similarity(const std::vector<Vector3>& from, const std::vector<Vector3>& to, SimilarityFreedom freedom) {
  Vector3 from_centre = Vector3::Zero();
  Vector3 to_centre = Vector3::Zero();
  for (int i = 0; i < count(from); ++i) {
    from_centre += from[i] / count(from);
    to_centre += to[i] / count(from);
  }
  Matrix3 moment = Matrix3::Zero();
  double spread = 0;
  for (int i = 0; i < count(from); ++i) {
    moment += (to[i] - to_centre) * (from[i] - from_centre).transpose();
    spread += (from[i] - from_centre).squaredNorm();
  }
  Similarity result;
  result.rotation = freedom.tilt ? nearest_rotation(moment) : rotation_from_vector({0, 0, yaw_of(moment)});
  if (freedom.scale && spread > 0) result.scale = result.rotation.cwiseProduct(moment).sum() / spread;
  result.shift = to_centre - result.scale * (result.rotation * from_centre);
  return result;
}

MotionMatrix motions_at(const Vector3& offset) {
  MotionMatrix motions;
  motions.leftCols<3>().setIdentity();
  motions.middleCols<3>(kFirstRotation) = -cross_matrix(offset);
  motions.col(kScale) = offset;
  return motions;
}

Similarity integrate(const Motion& motion, const Vector3& centre) {
  const Vector3 turn = motion.segment<3>(kFirstRotation);
  // The shift is (I + A/2! + A²/3! + …) t for the linear part A of the motion.
  Vector3 term = motion.head<3>();
  Vector3 shift = term;
  for (int order = 2; order < 40; ++order) {
    term = (cross(turn, term) + motion[kScale] * term) / order;
    shift += term;
  }
  Similarity result{rotation_from_vector(turn), Vector3::Zero(), std::exp(motion[kScale])};
  result.shift = centre + shift - result(centre);
  return result;
}

}  // namespace sightline
