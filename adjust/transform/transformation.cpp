#include "adjust/transform/transformation.h"

#include <map>

#include "adjust/transform/distortion.h"
#include "core/ellipsoid.h"
#include "core/errors.h"

namespace sightline {
namespace {

Matrix3 inverted(const Matrix3& matrix) { return solve_square(matrix, Matrix::Identity(3, 3)); }

Matrix carried(const Matrix& jacobian, const Matrix& covariance) {
  return product(product(jacobian, covariance), jacobian.transpose());
}

Matrix3 unit_entry(int k) {
  Matrix3 entry = Matrix3::Zero();
  entry(k / 3, k % 3) = 1;
  return entry;
}

double scale_of(const Matrix3& matrix, int dimensions) {
  return std::pow(std::abs(matrix.col(0).dot(cross(matrix.col(1), matrix.col(2)))), 1.0 / dimensions);
}

}  // namespace

Matrix Transformation::jacobian(const Vector3& x) const {
  Matrix result = Matrix::Identity(3, kParameters);
  for (int axis = 0; axis < 3; ++axis) result.block<1, 3>(axis, 3 + 3L * axis) = (x - from).transpose();
  return result;
}

Transformation Transformation::inverse() const {
  if (distorted())
    throw GeometryError("a distorted frame has no exact inverse; fit it again with the two files exchanged");
  Transformation back{model, planar, to, from, inverted(matrix)};
  Matrix change = Matrix::Zero(kParameters, kParameters);
  change.topLeftCorner<3, 3>() = -back.matrix;
  for (int k = 0; k < 9; ++k) {
    const Matrix3 turned = -(back.matrix * unit_entry(k) * back.matrix).transpose();
    change.block<9, 1>(3, 3 + k) = turned.reshaped();
  }
  back.covariance = carried(change, covariance);
  return back;
}

TransformParameters::TransformParameters(const Transformation& transformation)
    : translation(transformation(Vector3::Zero())) {
  const Matrix3& matrix = transformation.matrix;
  const auto rotation_of = [&](const Matrix3& m) {
    return transformation.planar ? rotation_from_vector({0, 0, yaw_of(m)}) : nearest_rotation(m);
  };
  rotation = rotation_of(matrix);
  const int dimensions = transformation.dimensions();
  const bool rigid = transformation.model == TransformModel::rigid;
  scale.value = rigid ? 1 : scale_of(matrix, dimensions);
  Matrix change = Matrix::Zero(7, Transformation::kParameters);
  change.topRows(3) = transformation.jacobian(Vector3::Zero());
  const double step = 1e-6 * scale.value;
  for (int k = 0; k < 9; ++k) {
    const Matrix3 more = matrix + step * unit_entry(k);
    const Matrix3 less = matrix - step * unit_entry(k);
    change.block<3, 1>(3, 3 + k) = rotation_to_vector(rotation_of(more) * rotation_of(less).transpose()) / (2 * step);
    change(6, 3 + k) = (scale_of(more, dimensions) - scale_of(less, dimensions)) / (2 * step);
  }
  const Vector sigmas = carried(change, transformation.covariance).diagonal().cwiseMax(0.0).cwiseSqrt();
  sigma_translation = sigmas.head<3>();
  sigma_rotation = sigmas.segment<3>(3);
  scale.sigma = rigid ? 0 : sigmas[6];
}

std::vector<CarriedPoint> carry_points(const Transformation& transformation, const PointSet& points) {
  if (points.planar != transformation.planar) {
    throw GeometryError(points.planar
                            ? "the transformation is in space, but the points have no z"
                            : "the transformation is in the plane, but the points have a z; use --2d to drop it");
  }
  const FrameDistortion& frame = transformation.distortion;
  std::optional<DistortionField> field;
  if (transformation.distorted()) field.emplace(transformation);
  std::map<std::string, int> common;
  for (int k = 0; k < count(frame.ids); ++k) common[frame.ids[k]] = k;
  std::vector<CarriedPoint> result;
  for (int i = 0; i < points.size(); ++i) {
    const Vector3& place = points.positions[i];
    CarriedPoint& point = result.emplace_back(CarriedPoint{points.id(i), transformation(place), Matrix3::Zero()});
    if (points.has_sigmas())
      point.covariance = transformation.matrix * points.covariance(i) * transformation.matrix.transpose();
    if (!field) {
      point.covariance += carried(transformation.jacobian(place), transformation.covariance);
      continue;
    }
    // The error of a common point is in its own offset too, with the other sign.
    const auto same = common.find(point.id);
    const bool own = same != common.end() && frame.places[same->second] == place;
    const DistortionField::Offset offset = field->at(place, own ? same->second : kNone);
    const Matrix3 cancelled = offset.own_weight.asDiagonal() * point.covariance;
    point.position += offset.value;
    point.covariance += offset.covariance - cancelled - cancelled.transpose();
    point.outside = offset.outside;
  }
  return result;
}

std::vector<CarriedPoint> listed(const PointSet& points) {
  std::vector<CarriedPoint> all;
  all.reserve(points.size());
  for (int i = 0; i < points.size(); ++i)
    all.push_back({points.id(i), restricted(points.positions[i], points.planar ? kPlan : kSpace, kMissing),
                   points.covariance(i)});
  return all;
}

}  // namespace sightline
