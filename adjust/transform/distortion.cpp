#include "adjust/transform/distortion.h"

#include <fmt/format.h>

#include <set>

#include "core/ellipsoid.h"
#include "core/errors.h"
#include "core/lists.h"

namespace sightline {
namespace {

constexpr int kMostCollocated = 3000;

/// Rows that turn a place into the coordinates in which the mesh is made.
Matrix mesh_axes(const std::vector<Vector3>& places) {
  const PointSpread spread(places);
  const bool solid = spread.extents[2] > 0.1 * spread.extents[1] && count(places) > 3;
  return spread.directions.leftCols(solid ? 3 : 2).transpose() / spread.extents[0];
}

/// From a place less the first corner to the weights of the other corners; empty for a cell without volume.
Matrix weight_map(const Matrix& axes, const std::vector<Vector3>& places, const std::vector<int>& cell) {
  Matrix edges(3, count(cell) - 1);
  for (int k = 1; k < count(cell); ++k) edges.col(k - 1) = places[cell[k]] - places[cell[0]];
  const Matrix flat = product(axes, edges);
  if (rows(flat) != columns(flat) || pseudo_inverse(inner_product(flat, flat), 1e-14).rank < rows(flat)) return {};
  return solve_square(flat, axes);
}

/// Of the corners; none for a place outside the cell.
std::vector<double> weights_in(const Matrix& map, const Vector3& from_first) {
  constexpr double kOnEdge = -1e-7;
  std::array<double, 4> weights{1};
  for (int k = 0; k < rows(map); ++k) {
    weights[k + 1] = map.row(k).dot(from_first);
    weights[0] -= weights[k + 1];
  }
  if (rows(map) == 0 || std::ranges::min(weights) < kOnEdge) return {};
  return {weights.begin(), weights.begin() + rows(map) + 1};
}

struct Interpolated {
  Vector3 value = Vector3::Zero();
  Matrix3 noise = Matrix3::Zero();
  /// The variance of the interpolation at a roughness of 1.
  double reach = 0;
};

Interpolated interpolate(const FrameDistortion& frame, const std::vector<int>& cell, const std::vector<double>& weights,
                         const Vector3& place) {
  Interpolated result;
  for (int k = 0; k < count(cell); ++k) {
    result.value += weights[k] * frame.offsets[cell[k]];
    result.noise += square(weights[k]) * frame.noise[cell[k]];
    result.reach += 2 * weights[k] * (place - frame.places[cell[k]]).norm();
    for (int l = 0; l < count(cell); ++l)
      result.reach -= weights[k] * weights[l] * (frame.places[cell[k]] - frame.places[cell[l]]).norm();
  }
  result.reach = std::max(0.0, result.reach);
  return result;
}

MeshCells mesh_of(const FrameDistortion& frame, const Matrix& axes, const std::vector<int>& members,
                  const TransformOptions& options) {
  Matrix places(3, count(members));
  for (int k = 0; k < count(members); ++k) places.col(k) = frame.places[members[k]] - frame.places[members[0]];
  MeshCells cells = options.triangulate(product(axes, places));
  for (std::vector<int>& cell : cells) {
    for (int& corner : cell) corner = members[corner];
  }
  std::erase_if(cells, [&](const std::vector<int>& cell) { return weight_map(axes, frame.places, cell).size() == 0; });
  return cells;
}

std::vector<LeftOutOffset> fit_mesh(Transformation& transformation, const TransformOptions& options) {
  FrameDistortion& frame = transformation.distortion;
  const int size = count(frame.places);
  const Matrix axes = mesh_axes(frame.places);
  frame.cells = mesh_of(frame, axes, indices(size), options);
  if (frame.cells.empty())
    throw GeometryError("the common points make no triangle; at least 3 must not lie on one line");
  std::vector<std::set<int>> neighbours(size);
  for (const std::vector<int>& cell : frame.cells) {
    for (const int corner : cell) neighbours[corner].insert(cell.begin(), cell.end());
  }
  // Without a point, the mesh changes only among its neighbours.
  std::vector<LeftOutOffset> left_out(size);
  std::vector<double> reach(size, 0);
  double excess = 0;
  double total_reach = 0;
  for (int i = 0; i < size; ++i) {
    if (neighbours[i].erase(i) == 0)
      throw GeometryError("the common point " + frame.ids[i] +
                          " coincides with another in the mesh; exclude one of them");
    for (const std::vector<int>& cell : mesh_of(frame, axes, {neighbours[i].begin(), neighbours[i].end()}, options)) {
      const std::vector<double> weights =
          weights_in(weight_map(axes, frame.places, cell), frame.places[i] - frame.places[cell[0]]);
      if (weights.empty()) continue;
      const Interpolated predicted = interpolate(frame, cell, weights, frame.places[i]);
      left_out[i] = {predicted.value - frame.offsets[i], predicted.noise + frame.noise[i]};
      total_reach += reach[i] = predicted.reach;
      excess += left_out[i].error.squaredNorm() - left_out[i].covariance.trace();
      break;
    }
  }
  if (total_reach == 0) {
    // All points are on the rim, so only their offsets tell how rough the frame is.
    for (int i = 0; i < size; ++i) excess += frame.offsets[i].squaredNorm();
    total_reach = size * PointSpread(frame.places).extents.norm();
  }
  frame.roughness = std::max(0.0, excess) / total_reach / transformation.dimensions();
  for (int i = 0; i < size; ++i)
    left_out[i].covariance.diagonal() +=
        restricted(Vector3::Constant(frame.roughness * reach[i]), transformation.axes());
  return left_out;
}

std::vector<Collocation> collocations_of(const Transformation& transformation) {
  const FrameDistortion& frame = transformation.distortion;
  std::vector<Collocation> by_axis;
  for (int axis = 0; axis < transformation.dimensions(); ++axis) {
    Vector values(count(frame.places));
    Vector noise(count(frame.places));
    for (int i = 0; i < count(values); ++i) {
      values[i] = frame.offsets[i][axis];
      noise[i] = std::max(frame.noise[i](axis, axis) + frame.covariance.nugget, 1e-24);
    }
    by_axis.emplace_back(frame.places, values, noise, frame.covariance, SpatialTrend::linear);
  }
  return by_axis;
}

std::vector<LeftOutOffset> fit_collocation(Transformation& transformation, const TransformOptions& options) {
  FrameDistortion& frame = transformation.distortion;
  const int size = count(frame.places);
  const int dimensions = transformation.dimensions();
  if (size > kMostCollocated)
    throw GeometryError("too_many_collocated",
                        fmt::format("collocation takes up to {} common points", kMostCollocated));
  Matrix values(size, dimensions);
  Vector noise(size);
  for (int i = 0; i < size; ++i) {
    values.row(i) = frame.offsets[i].head(dimensions);
    noise[i] = frame.noise[i].trace() / dimensions;
  }
  frame.covariance = fit_covariance(frame.places, values, noise, SpatialTrend::linear, options.shape);
  std::vector<LeftOutOffset> left_out(size, {.error = Vector3::Zero()});
  const std::vector<Collocation> by_axis = collocations_of(transformation);
  for (int axis = 0; axis < dimensions; ++axis) {
    const Collocation::LeftOut along = by_axis[axis].leave_one_out();
    for (int i = 0; i < size; ++i) {
      left_out[i].error[axis] = along.errors[i];
      left_out[i].covariance(axis, axis) = along.variances[i];
    }
  }
  return left_out;
}

}  // namespace

DistortionField::DistortionField(const Transformation& transformation) : transformation_(transformation) {
  const FrameDistortion& frame = transformation.distortion;
  if (transformation.model == TransformModel::collocation) {
    by_axis_ = collocations_of(transformation);
    return;
  }
  const Matrix axes = mesh_axes(frame.places);
  for (const std::vector<int>& cell : frame.cells) to_weights_.push_back(weight_map(axes, frame.places, cell));
  for (const Vector3& offset : frame.offsets) scatter_ += offset * offset.transpose() / count(frame.offsets);
}

DistortionField::Offset DistortionField::at(const Vector3& place, int own) const {
  const FrameDistortion& frame = transformation_.distortion;
  Offset offset;
  for (int axis = 0; axis < count(by_axis_); ++axis) {
    const Collocation::Prediction predicted = by_axis_[axis].at(place);
    offset.value[axis] = predicted.value;
    // A nugget may be distortion too fine for the common points, which every other place has as well.
    offset.covariance(axis, axis) = predicted.variance + frame.covariance.nugget;
    if (own != kNone) offset.own_weight[axis] = predicted.weights[own];
  }
  if (!by_axis_.empty()) return offset;
  for (int c = 0; c < count(frame.cells); ++c) {
    const std::vector<int>& cell = frame.cells[c];
    const std::vector<double> weights = weights_in(to_weights_[c], place - frame.places[cell[0]]);
    if (weights.empty()) continue;
    const Interpolated predicted = interpolate(frame, cell, weights, place);
    offset = {predicted.value, predicted.noise, Vector3::Constant(own == kNone ? 0 : 1)};
    offset.covariance.diagonal() +=
        restricted(Vector3::Constant(frame.roughness * predicted.reach), transformation_.axes());
    return offset;
  }
  const Matrix jacobian = transformation_.jacobian(place);
  offset.covariance = scatter_ + product(product(jacobian, transformation_.covariance), jacobian.transpose());
  offset.outside = true;
  return offset;
}

std::vector<LeftOutOffset> fit_distortion(Transformation& transformation, const TransformOptions& options) {
  return transformation.model == TransformModel::triangles ? fit_mesh(transformation, options)
                                                           : fit_collocation(transformation, options);
}

}  // namespace sightline
