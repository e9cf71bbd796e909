#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "adjust/solution.h"
#include "core/collocation.h"
#include "core/diagnostics.h"
#include "core/point_set.h"

namespace sightline {

enum class TransformModel : std::uint8_t { rigid, similarity, affine, triangles, collocation };
inline constexpr std::array<std::string_view, 5> kTransformModelNames{"rigid", "similarity", "affine", "triangles",
                                                                      "collocation"};

/// The corners of triangles or tetrahedra, as indices.
using MeshCells = std::vector<std::vector<int>>;

/// What a similarity leaves at the common points, which a distorted frame interpolates.
struct FrameDistortion {
  std::vector<std::string> ids;
  /// In the first frame.
  std::vector<Vector3> places;
  /// In the second frame: the given point less the transformed one, and its covariance; 0 if that is unknown.
  std::vector<Vector3> offsets;
  std::vector<Matrix3> noise;
  /// Of a mesh. The variance of a coordinate's difference between two places grows by twice `roughness` a metre.
  MeshCells cells;
  double roughness = 0;
  /// Of a collocation.
  CovarianceFunction covariance;
};

/// x ↦ to + matrix (x - from), and for a distorted frame an offset that depends on x. In the plane, z stays 0.
struct Transformation {
  static constexpr int kParameters = 12;

  TransformModel model = TransformModel::rigid;
  bool planar = false;
  Vector3 from = Vector3::Zero();
  Vector3 to = Vector3::Zero();
  Matrix3 matrix = Matrix3::Identity();
  /// Of `to`, and of the matrix row by row.
  Matrix covariance = Matrix::Zero(kParameters, kParameters);
  FrameDistortion distortion;

  Axes axes() const { return planar ? kPlan : kSpace; }
  int dimensions() const { return planar ? 2 : 3; }
  bool distorted() const { return model >= TransformModel::triangles; }
  Vector3 operator()(const Vector3& x) const { return to + matrix * (x - from); }
  /// Of that by the twelve parameters.
  Matrix jacobian(const Vector3& x) const;
  /// Throws GeometryError for a distorted frame.
  Transformation inverse() const;
};

/// The usual parameters: x ↦ translation + scale · rotation · x. Of an affine matrix they are the nearest rotation and
/// the scale that keeps its volume.
struct TransformParameters {
  explicit TransformParameters(const Transformation& transformation);

  Matrix3 rotation;
  /// Of small further rotations about x, y and z of the second frame.
  Vector3 sigma_rotation;
  Vector3 translation;
  Vector3 sigma_translation;
  Estimate scale;
};

struct TransformOptions {
  TransformModel model = TransformModel::similarity;
  /// Both frames have z up: the only rotation is about it.
  bool levelled = false;
  /// Reject common points, the worst first, until none fails its test.
  bool snoop = false;
  /// Scale the sigmas by sigma0. That is always done if neither set has any.
  bool a_posteriori = false;
  /// Of the global test, and the chance that a set without outliers has a point that fails.
  double alpha = 0.05;
  std::vector<std::string> exclude;
  /// Of a collocation; without it the likeliest.
  std::optional<CovarianceShape> shape;
  /// The Delaunay cells of the columns of a matrix.
  std::function<MeshCells(Matrix)> triangulate;
};

struct PairedPoint {
  std::string id;
  /// Its index in each set.
  int from = kNone;
  int to = kNone;
  bool rejected = false;
  /// Transformed less given, before any distortion is interpolated.
  Vector3 residual = Vector3::Constant(kMissing);
  /// The same with the whole model fitted to the other points; missing if those do not determine it.
  Vector3 left_out = Vector3::Constant(kMissing);
  /// The square of that in its own sigmas: χ² with as many degrees of freedom as there are dimensions.
  double statistic = kMissing;
  double p_value = kMissing;
  bool outlier = false;
};

struct CarriedPoint {
  std::string id;
  Vector3 position;
  Matrix3 covariance;
  /// It lies outside the mesh, and has only the similarity with the scatter of the offsets.
  bool outside = false;
};

struct TransformFit {
  Transformation transformation;
  /// Counted as the adjustment of both sets of coordinates that it equals.
  Summary summary;
  bool has_sigmas = false;
  std::vector<PairedPoint> common;
  /// The root mean square length of the residuals, and of the leave-one-out errors.
  double rms = kMissing;
  double left_out_rms = kMissing;
  /// Every point of the first set, with its correlation to the transformation taken into account.
  std::vector<CarriedPoint> points;
  Diagnostics warnings;

  /// Those that are still in the fit.
  int outliers() const;
};

/// Fits a transformation to the points that have the same name, with errors in both sets (Gauss-Helmert): the misfits
/// have the covariance M C₁ Mᵀ + C₂, correlations included. It starts from the closed form, so any rotation is found.
/// A set without sigmas is exact if the other has some. Throws GeometryError for too few or degenerate points.
TransformFit fit_transformation(const PointSet& from, const PointSet& to, const TransformOptions& options = {});

/// Points that had no part in the fit, with their own covariance and that of the transformation.
std::vector<CarriedPoint> carry_points(const Transformation& transformation, const PointSet& points);

/// Returns the points of a set as they are, each with its own covariance.
std::vector<CarriedPoint> listed(const PointSet& points);

}  // namespace sightline
