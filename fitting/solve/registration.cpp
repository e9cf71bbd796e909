#include "fitting/solve/registration.h"

#include "core/point_set.h"
#include "fitting/solve/gauss_helmert.h"
#include "fitting/solve/minimax.h"

namespace sightline {
namespace {

using Twist = Eigen::Matrix<double, 6, 1>;

/// A motion with less grip than this is held. Single-precision triangles put about a tenth of it into a plane.
constexpr double kLeastGrip = 1e-3;

/// The sum over the points of the squared distances by which the motions move them. A rotation counts at least with a
/// short lever, so that points on its axis do not make it seem large.
Matrix movement_metric(const std::vector<Vector3>& points, const Freedom& freedom) {
  const Vector3 middle = centroid(points);
  Matrix3 moments = Matrix3::Zero();
  for (const Vector3& point : points)
    moments.noalias() += (point - middle) * (point - middle).transpose() / count(points);
  const Eigen::Matrix<double, 3, 6> of_middle = motions_at(middle - freedom.centre).leftCols<6>();
  Matrix metric = of_middle.transpose() * of_middle;
  metric.bottomRightCorner<3, 3>() += (1.002 * moments.trace() + 1e-8) * Matrix3::Identity() - moments;
  return inner_product(freedom.motions, product(metric, freedom.motions));
}

class Registrar {
 public:
  Registrar(const std::vector<Vector3>& points, const GapFunction& gaps, const Similarity& start,
            const Freedom& freedom, const Tethers& tethers)
      : points_(points),
        gaps_(gaps),
        start_(start),
        freedom_(freedom),
        tethers_(tethers),
        state_(state_at(Twist::Zero())) {
    for (const Vector3& place : state_.places) rounding_ = std::max(rounding_, 4e-15 * place.cwiseAbs().maxCoeff());
    sort_motions();
  }

  /// Gauss-Newton, with halved steps where the gaps bend.
  void least_squares(int most_iterations) {
    result_.converged = false;
    for (int iteration = 0; iteration < most_iterations && !result_.converged && has_motions(); ++iteration) {
      const Matrix design = design_of(state_.places, state_.gaps);
      const Matrix scaling = orthonormalising(design);
      const Vector projected = -inner_product(scaling, inner_product(design, state_.gaps.values));
      const double squares = state_.gaps.values.squaredNorm();
      result_.converged = projected.squaredNorm() <= 1e-10 * squares + count(points_) * square(rounding_);
      if (result_.converged) break;
      // If no share of the step gains, the gaps have a kink at their minimum.
      result_.converged = true;
      for (int halvings = 0; halvings < 8 && result_.converged; ++halvings) {
        State trial = state_after(std::ldexp(1.0, -halvings) * scaling * projected);
        if (!(trial.gaps.values.squaredNorm() < squares)) continue;
        result_.converged = false;
        state_ = std::move(trial);
      }
      sort_motions();
      if (state_.gaps.values.squaredNorm() > (1 - 1e-8) * squares) result_.converged = true;
    }
    result_.converged = result_.converged || !has_motions();
  }

  /// Linear programs in a trust region.
  void least_largest() {
    double trust = first_trust();
    result_.converged = true;
    for (int iteration = 0; has_motions() && trust > rounding_; ++iteration) {
      result_.converged = iteration < 200;
      const LinearProblem linear = linearise();
      const Minimax best = minimax(state_.gaps.values, linear.design, state_.gaps.per_point, trust, linear.clearances);
      const double size = state_.gaps.largest();
      // A step that was linear has left a tether a little too long.
      const bool mends =
          linear.clearances.worst_excess(Vector::Zero(best.step.size())).first > 1e-7 * size + rounding_ &&
          iteration < 12;
      if (!result_.converged || !known(best.largest) || (!mends && size - best.largest <= rounding_ + 1e-8 * size))
        break;
      State trial = state_after(linear.scaling * best.step);
      const double ratio = mends ? 0.5 : (size - trial.gaps.largest()) / (size - best.largest);
      const double length = best.step.cwiseAbs().maxCoeff();
      if (!(ratio > 0.25)) trust = length / 4;
      if (ratio > 0.7) trust = std::max(trust, 2 * length);
      if (ratio > 0) state_ = std::move(trial);
    }
  }

  void lexicographic_step() {
    if (!has_motions()) return;
    const LinearProblem linear = linearise();
    state_ =
        state_after(linear.scaling * lexicographic_minimax(state_.gaps.values, linear.design, state_.gaps.per_point,
                                                           first_trust(), linear.clearances));
  }

  Registration take() {
    result_.motion = state_.motion;
    result_.determined.centre = centre_now();
    result_.gaps = std::move(state_.gaps);
    return std::move(result_);
  }

 private:
  struct State {
    /// The shift of the centre and the rotation vector since the start. So a motion that is locked stays exactly 0.
    Twist twist;
    Similarity motion;
    std::vector<Vector3> places;
    Gaps gaps;
  };

  /// In steps that each change the gaps by 1 in the root mean square.
  struct LinearProblem {
    Matrix scaling;
    Matrix design;
    Clearances clearances;
  };

  bool has_motions() const { return columns(result_.determined.motions) > 0; }
  Vector3 centre_now() const { return freedom_.centre + state_.twist.head<3>(); }
  double first_trust() const {
    return 2 * (state_.gaps.largest() + (tethers_.points.empty() ? 0 : tethers_.radii.maxCoeff()));
  }

  State state_at(const Twist& twist) const {
    Similarity change{rotation_from_vector(twist.tail<3>())};
    change.shift = freedom_.centre + twist.head<3>() - change.rotation * freedom_.centre;
    State state{twist, change.after(start_)};
    state.places = moved(points_, state.motion);
    state.gaps = gaps_(state.places);
    return state;
  }

  State state_after(const Vector& step) const { return state_at(state_.twist + result_.determined.motions * step); }

  /// What changes of the twist do to the points as they are now: through the left Jacobian of the rotation.
  Freedom in_effect(Matrix motions) const {
    const double angle = std::max(state_.twist.tail<3>().norm(), 1e-4);
    const Matrix3 turn = cross_matrix(state_.twist.tail<3>());
    const Matrix3 jacobian = Matrix3::Identity() + (1 - std::cos(angle)) / square(angle) * turn +
                             (1 - std::sin(angle) / angle) / square(angle) * turn * turn;
    motions.bottomRows(3) = product(jacobian, motions.bottomRows(3));
    return {centre_now(), std::move(motions)};
  }

  Matrix design_of(const std::vector<Vector3>& places, const Gaps& gaps) const {
    return motion_design(places, gaps, in_effect(result_.determined.motions));
  }

  /// Splits the allowed motions into those that change a gap and those that do not.
  void sort_motions() {
    result_.determined.motions = result_.undetermined = Matrix(6, 0);
    if (columns(freedom_.motions) == 0) return;
    const std::vector<Vector3> tethered = moved(tethers_.points, state_.motion);
    std::vector<Vector3> all = state_.places;
    all.insert(all.end(), tethered.begin(), tethered.end());
    const Spectrum metric = spectrum(movement_metric(all, in_effect(freedom_.motions)));
    const Matrix units =
        product(freedom_.motions, metric.vectors * metric.values.cwiseInverse().cwiseSqrt().asDiagonal());
    Matrix design = motion_design(state_.places, state_.gaps, in_effect(units));
    if (!tethered.empty()) {
      design.conservativeResize(design.rows() + 3L * count(tethered), Eigen::NoChange);
      design.bottomRows(3L * count(tethered)) = motion_design(tethered, tethers_.gaps(tethered), in_effect(units));
    }
    const Matrix principal = spectrum(inner_product(design, design)).vectors;
    std::array<std::vector<int>, 2> sorted;
    Vector grip(principal.cols());
    for (int k = 0; k < columns(principal); ++k) {
      grip[k] = (design * principal.col(k)).cwiseAbs().maxCoeff();
      sorted[grip[k] > kLeastGrip ? 0 : 1].push_back(k);
    }
    const Matrix motions = product(units, principal);
    result_.determined.motions = motions(Eigen::all, sorted[0]);
    result_.undetermined = motions(Eigen::all, sorted[1]);
    result_.grip = grip(sorted[0]);
  }

  LinearProblem linearise() const {
    const Matrix design = design_of(state_.places, state_.gaps);
    Matrix all = design;
    Clearances clearances;
    if (!tethers_.points.empty()) {
      const std::vector<Vector3> places = moved(tethers_.points, state_.motion);
      const Gaps gaps = tethers_.gaps(places);
      clearances = {gaps.values, design_of(places, gaps), tethers_.radii};
      all.conservativeResize(design.rows() + gaps.values.size(), Eigen::NoChange);
      all.bottomRows(gaps.values.size()) = clearances.design;
    }
    const Matrix scaling = orthonormalising(all) * std::sqrt(count(points_) + count(tethers_.points));
    if (!tethers_.points.empty()) clearances.design = product(clearances.design, scaling);
    return {scaling, product(design, scaling), std::move(clearances)};
  }

  const std::vector<Vector3>& points_;
  const GapFunction& gaps_;
  Similarity start_;
  const Freedom& freedom_;
  const Tethers& tethers_;
  State state_;
  double rounding_ = 1e-15;
  Registration result_;
};

}  // namespace

double Gaps::largest() const {
  return std::sqrt(values.reshaped(per_point, values.size() / per_point).colwise().squaredNorm().maxCoeff());
}

Registration register_points(const std::vector<Vector3>& points, const GapFunction& gaps, const Similarity& start,
                             const Freedom& freedom, Objective objective, const Tethers& tethers, int most_iterations) {
  Registrar registrar(points, gaps, start, freedom, tethers);
  if (objective != Objective::lexicographic_step && tethers.points.empty()) registrar.least_squares(most_iterations);
  if (objective == Objective::minimax || objective == Objective::lexicographic) registrar.least_largest();
  if (objective == Objective::lexicographic) registrar.lexicographic_step();
  // A second step takes out what the first left by being linear.
  if (objective >= Objective::lexicographic) registrar.lexicographic_step();
  return registrar.take();
}

Matrix motion_design(const std::vector<Vector3>& points, const Gaps& gaps, const Freedom& freedom) {
  Matrix all(gaps.values.size(), 6);
  for (int row = 0; row < rows(all); ++row) {
    const Vector3 normal = gaps.normals.col(row);
    all.row(row) << normal.transpose(), cross(points[row / gaps.per_point] - freedom.centre, normal).transpose();
  }
  return product(all, freedom.motions);
}

std::vector<Vector3> moved(std::vector<Vector3> points, const Similarity& motion) {
  for (Vector3& point : points) point = motion(point);
  return points;
}

}  // namespace sightline
