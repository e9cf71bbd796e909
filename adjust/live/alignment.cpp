#include "adjust/live/alignment.h"

#include <span>

#include "adjust/derived.h"
#include "core/errors.h"

namespace sightline {
namespace {

constexpr int kFreedoms = 6;

struct Cloud {
  explicit Cloud(std::span<const Vector3> places) {
    for (const Vector3& place : places) centre += place / count(places);
    Matrix3 moment = Matrix3::Zero();
    for (const Vector3& place : places) moment += (place - centre) * (place - centre).transpose();
    axes = spectrum3(moment);
  }

  /// Narrower than a thousandth of its length.
  bool is_line() const { return !(axes.values[1] > 1e-6 * axes.values[2]); }

  Vector3 centre = Vector3::Zero();
  Spectrum3 axes;
};

Vector3 towards(const Vector3& axis, const Vector3& sense) { return axis.dot(sense) < 0 ? Vector3(-axis) : axis; }

Similarity construct(std::span<const Vector3> places, int plane_points, int line_points) {
  const Cloud plane(places.first(plane_points));
  if (plane.is_line() || Cloud(places.first(3)).is_line())
    throw GeometryError("the first three points of the plane lie on a line; choose three that span it");
  const Vector3 z = towards(plane.axes.vectors.col(0), cross(places[1] - places[0], places[2] - places[0]));
  std::vector<Vector3> flat;
  for (const Vector3& place : places.subspan(plane_points, line_points))
    flat.emplace_back(place - z * z.dot(place - plane.centre));
  if (!((flat.back() - flat.front()).squaredNorm() > 1e-6 * plane.axes.values[2]))
    throw GeometryError("the ends of the line coincide when they are seen across the plane; choose others");
  const Cloud line(flat);
  const Vector3 x = towards(line.axes.vectors.col(2), flat.back() - flat.front());
  Similarity motion;
  motion.rotation << x.transpose(), cross(z, x).transpose(), z.transpose();
  motion.shift = -(motion.rotation * (line.centre + x * x.dot(places.back() - line.centre)));
  return motion;
}

}  // namespace

FrameRule best_fit(std::vector<Vector3> nominals) {
  if (count(nominals) < 3 || Cloud(nominals).is_line())
    throw GeometryError("a best fit needs three measured points with nominals that do not lie on a line");
  return [nominals = std::move(nominals)](const std::vector<Vector3>& places) {
    return fit_similarity(places, nominals, {});
  };
}

FrameRule plane_line_point(int plane, int line, const std::vector<Vector3>& nominals) {
  if (plane < 3 || line < 2) throw GeometryError("the plane needs three points or more, and the line two or more");
  const Similarity back = nominals.empty() ? Similarity() : construct(nominals, plane, line).inverse();
  return [=](const std::vector<Vector3>& places) { return back.after(construct(places, plane, line)); };
}

Alignment::Alignment(const Locator& locator, const std::vector<std::pair<std::string, Location>>& points,
                     const FrameRule& rule) {
  std::vector<Vector3> places;
  places.reserve(points.size());
  for (const auto& [id, location] : points) places.push_back(location.position);
  motion_ = rule(places);
  const Vector3 middle = Cloud(places).centre;
  centre_ = motion_(middle);

  constexpr double kStep = 1e-5;
  Matrix by_unknowns = Matrix::Zero(locator.unknowns(), kFreedoms);
  std::map<std::string, Matrix3> own;
  for (int i = 0; i < count(points); ++i) {
    const auto& [id, location] = points[i];
    Matrix derivative(kFreedoms, 3);
    for (int axis = 0; axis < 3; ++axis) {
      places[i][axis] += kStep;
      const Similarity moved = rule(places);
      places[i] = location.position;
      derivative.col(axis) << moved(middle) - centre_,
          rotation_to_vector(moved.rotation * motion_.rotation.transpose());
    }
    derivative /= kStep;
    by_point_.try_emplace(id, Matrix::Zero(kFreedoms, 3)).first->second += derivative;
    own[id] = location.own;
    const Matrix through = product(derivative, location.gain);
    for (int k = 0; k < count(location.columns); ++k)
      by_unknowns.row(location.columns[k]) += through.col(k).transpose();
  }
  with_unknowns_.resize(by_unknowns.rows(), kFreedoms);
  for (int k = 0; k < kFreedoms; ++k) with_unknowns_.col(k) = locator.covariance_times(by_unknowns.col(k));
  covariance_ = inner_product(by_unknowns, with_unknowns_);
  for (const auto& [id, derivative] : by_point_)
    covariance_ += product(derivative, product(own[id], derivative.transpose()));
}

std::pair<Vector3, Matrix3> Alignment::apply(const std::string& id, const Location& location) const {
  const Vector3 place = motion_(location.position);
  const Matrix lever = motions_at(place - centre_).leftCols(kFreedoms);
  Matrix shared = Matrix::Zero(3, kFreedoms);
  for (int k = 0; k < count(location.columns); ++k)
    shared += product(location.gain.col(k), with_unknowns_.row(location.columns[k]));
  if (const auto used = by_point_.find(id); used != by_point_.end())
    shared += product(location.own, used->second.transpose());
  const Matrix3 mixed = motion_.rotation * Matrix3(product(shared, lever.transpose()));
  const Matrix3 of_frame = product(lever, product(covariance_, lever.transpose()));
  return {place,
          motion_.rotation * location.covariance * motion_.rotation.transpose() + of_frame + mixed + mixed.transpose()};
}

Matrix covariance_in_frame(const Solution& solution, std::vector<int> points, const std::vector<int>& anchors,
                           const FrameRule& rule) {
  constexpr double kStep = 1e-6;
  const Eigen::Index size = 3L * count(points);
  const Eigen::Index extra = 3L * count(anchors);
  std::vector<Vector3> places;
  places.reserve(anchors.size());
  for (const int anchor : anchors) places.push_back(solution.points[anchor].position);
  const Similarity motion = rule(places);
  Matrix by_anchors(size, extra);
  for (int k = 0; k < extra; ++k) {
    std::vector<Vector3> moved = places;
    moved[k / 3][k % 3] += kStep;
    const Similarity other = rule(moved);
    for (int i = 0; i < count(points); ++i) {
      const Vector3& place = solution.points[points[i]].position;
      by_anchors.block<3, 1>(3L * i, k) = (other(place) - motion(place)) / kStep;
    }
  }
  points.insert(points.end(), anchors.begin(), anchors.end());
  const auto propagate = [&](const Matrix& matrix) {
    Matrix result = product(by_anchors, matrix.bottomRows(extra));
    for (Eigen::Index row = 0; row < size; row += 3)
      result.middleRows<3>(row) += motion.rotation * matrix.middleRows<3>(row);
    return result;
  };
  return propagate(propagate(covariance_of(solution, points)).transpose());
}

}  // namespace sightline
