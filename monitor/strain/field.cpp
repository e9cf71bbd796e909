#include "monitor/strain/field.h"

#include <bit>
#include <map>

#include "core/ellipsoid.h"
#include "monitor/form_tests.h"
#include "monitor/strain/cloud.h"
#include "monitor/strain/delaunay.h"
#include "monitor/strain/tensor.h"

namespace sightline {
namespace {

/// The least depth of a body, against its next extent.
constexpr double kFlat = 0.05;
constexpr double kSliverQuality = 0.1;

/// For each point of the cloud, the covariance of its displacement with those of the corners that it shares a cell
/// with.
using Neighbours = std::vector<std::map<int, Matrix3>>;

Neighbours covariances_within(const std::vector<std::vector<int>>& cells, const Cloud& cloud,
                              const Difference& difference, const Displacements& displacements) {
  Neighbours blocks(cloud.group.size());
  for (const std::vector<int>& corners : cells) {
    for (const int i : corners) {
      for (const int j : corners) blocks[i].try_emplace(j, Matrix3::Zero());
    }
  }
  const Eigen::Index size = field_row(count(difference.points()));
  for (int i = 0; i < count(blocks); ++i) {
    for (const int axis : axis_list(cloud.axes)) {
      const Vector unit = displacements.datum.apply_transposed(Vector::Unit(size, field_row(cloud.group[i]) + axis));
      const Vector column = displacements.datum.apply(difference.covariance_times(displacements.motion, unit));
      for (auto& [j, block] : blocks[i])
        block.row(axis) = restricted(column.segment<3>(field_row(cloud.group[j])), cloud.axes);
    }
  }
  return blocks;
}

struct Shape {
  /// An orthonormal basis of the cell's own space, and the gradient of the function that is 1 at a corner and 0 at the
  /// others.
  Matrix directions;
  std::vector<Vector3> gradients;
  double least_height = 0;
  double quality = 0;
};

Shape shape_of(const std::vector<int>& corners, const Cloud& cloud) {
  const int size = count(corners) - 1;
  Matrix3 moment = Matrix3::Zero();
  double longest = 0;
  for (const int i : corners) {
    const Vector3 edge = cloud.places[i] - cloud.places[corners[0]];
    moment += edge * edge.transpose();
    for (const int j : corners) longest = std::max(longest, (cloud.places[i] - cloud.places[j]).norm());
  }
  const auto [values, vectors] = spectrum3(moment);
  if (!(values[3 - size] > 1e-12 * values[2])) return {};
  Shape shape{vectors.rightCols(size), {Vector3::Zero()}, kInfinity};
  Matrix3 inverse = Matrix3::Zero();
  for (int k = 3 - size; k < 3; ++k) inverse += vectors.col(k) * vectors.col(k).transpose() / values[k];
  for (int k = 1; k <= size; ++k) {
    shape.gradients.emplace_back(inverse * (cloud.places[corners[k]] - cloud.places[corners[0]]));
    shape.gradients[0] -= shape.gradients[k];
  }
  for (const Vector3& gradient : shape.gradients)
    shape.least_height = std::min(shape.least_height, 1 / gradient.norm());
  shape.quality = shape.least_height / longest / std::sqrt((size + 1.0) / (2 * size));
  return shape;
}

class CellAnalysis {
 public:
  CellAnalysis(const Difference& difference, const Displacements& displacements, const Cloud& cloud,
               Neighbours covariances, double level)
      : displacements_(displacements),
        cloud_(cloud),
        covariances_(std::move(covariances)),
        level_(level, difference.variance().dof) {}

  Strain strain_of(const std::vector<int>& corners, const Shape& shape) const {
    const Matrix3 within = product(shape.directions, shape.directions.transpose());
    Matrix3 gradient = within;
    for (int k = 0; k < count(corners); ++k)
      gradient +=
          restricted(displacements_.vector[cloud_.group[corners[k]]], cloud_.axes) * shape.gradients[k].transpose();
    const Matrix3 rotation = rotation_of(gradient, shape);
    const Matrix3 stretch = rotation.transpose() * gradient - within;

    const std::vector<Matrix3> basis = strain_basis(shape.directions, true);
    const int size = count(basis);
    Vector amounts(size);
    for (int k = 0; k < size; ++k) amounts[k] = basis[k].cwiseProduct(stretch).sum();
    const Matrix covariance = covariance_of(corners, shape, basis, rotation, within);
    const int dimensions = std::popcount(cloud_.axes);
    const int turns = dimensions == 3 ? 3 : 1;
    Strain strain;
    describe_tensor(basis, amounts, covariance, shape.directions, dimensions, strain);
    strain.rotation = rotation_to_vector(rotation).tail(turns);
    strain.rotation_sigma = covariance.diagonal().tail(turns).cwiseMax(0.0).cwiseSqrt();
    strain.test = test(amounts, covariance.topLeftCorner(size, size));
    strain.shape_test = test(amounts.tail(size - 1), covariance.block(1, 1, size - 1, size - 1));
    strain.misfit = chi_square_test(0, 0, 1);
    strain.partial = columns(shape.directions) < dimensions;
    return strain;
  }

 private:
  Matrix3 rotation_of(const Matrix3& gradient, const Shape& shape) const {
    if (columns(shape.directions) > 1)
      return cloud_.axes == kSpace ? nearest_rotation(gradient) : rotation_from_vector({0, 0, yaw_of(gradient)});
    return turn_of_line(shape.directions.col(0), gradient);
  }

  /// Of the amounts of the basis, followed by the three small rotations.
  Matrix covariance_of(const std::vector<int>& corners, const Shape& shape, const std::vector<Matrix3>& basis,
                       const Matrix3& rotation, const Matrix3& within) const {
    const int size = count(corners);
    // A turn out of the cell's own space shows in one element of the gradient, and a turn within it in two.
    const Matrix3 doubled = 2 * Matrix3::Identity() - within;
    Matrix functionals(field_row(size), count(basis) + 3);
    Matrix corner_covariance(field_row(size), field_row(size));
    for (int i = 0; i < size; ++i) {
      auto own = functionals.middleRows<3>(field_row(i));
      for (int k = 0; k < count(basis); ++k) own.col(k) = rotation * (basis[k] * shape.gradients[i]);
      own.rightCols<3>() = rotation * (rotation * cross_matrix(shape.gradients[i]) * doubled / 2).transpose();
      for (int j = 0; j < size; ++j)
        corner_covariance.block<3, 3>(field_row(i), field_row(j)) = covariances_[corners[i]].at(corners[j]);
    }
    return inner_product(functionals, product(corner_covariance, functionals));
  }

  ChiSquareTest test(const Vector& amounts, const Matrix& covariance) const {
    if (amounts.size() == 0) return chi_square_test(0, 0, 1);
    const PseudoInverse weight = pseudo_inverse(covariance, 1e-13);
    return level_.test(inner_product(amounts, product(weight.inverse, amounts))(0, 0), weight.rank);
  }

  const Displacements& displacements_;
  const Cloud& cloud_;
  Neighbours covariances_;
  FormTests<6> level_;
};

}  // namespace

std::optional<StrainField> strain_field(const Difference& difference, const Displacements& displacements,
                                        double alpha) {
  const Cloud cloud = cloud_of(difference, displacements, difference.targets());
  if (cloud.axes == kHeight || cloud.directions.cols() == 0) return std::nullopt;
  StrainField field{.dimensions = columns(cloud.directions)};
  if (field.dimensions == 3 && cloud.extents[0] < kFlat * cloud.extents[1]) field.dimensions = 2;
  field.surface = field.dimensions < std::popcount(cloud.axes);
  Matrix places(3, count(cloud.places));
  for (int i = 0; i < columns(places); ++i) places.col(i) = cloud.places[i];

  std::vector<std::vector<int>> cells;
  std::vector<Shape> shapes;
  for (std::vector<int>& corners : delaunay(inner_product(cloud.directions.rightCols(field.dimensions), places))) {
    Shape shape = shape_of(corners, cloud);
    // Noise alone could turn a thinner cell inside out.
    if (shape.least_height < 10 * cloud.sigma || shape.quality == 0) continue;
    cells.push_back(std::move(corners));
    shapes.push_back(std::move(shape));
  }
  if (cells.empty()) return std::nullopt;

  const CellAnalysis analysis(difference, displacements, cloud,
                              covariances_within(cells, cloud, difference, displacements),
                              level_for_each(alpha, count(cells)));
  const Group& targets = difference.targets();
  for (int index = 0; index < count(cells); ++index) {
    const Shape& shape = shapes[index];
    StrainCell& cell = field.cells.emplace_back(
        StrainCell{.centre = Vector3::Zero(),
                   .quality = shape.quality,
                   .sliver = shape.quality < kSliverQuality || shape.least_height < 100 * cloud.sigma,
                   .strain = analysis.strain_of(cells[index], shape)});
    for (const int corner : cells[index]) {
      const int point = cloud.group[corner];
      cell.corners.push_back(static_cast<int>(std::ranges::lower_bound(targets, point) - targets.begin()));
      cell.centre += restricted(difference.points()[point].earlier->position, cloud.axes) / count(cells[index]);
    }
  }
  return field;
}

}  // namespace sightline
