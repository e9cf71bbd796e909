#include "fitting/axis.h"

#include <fmt/format.h>

#include "core/errors.h"
#include "core/lists.h"
#include "core/text.h"
#include "fitting/monte_carlo.h"
#include "fitting/solve/gauss_helmert.h"

namespace sightline {
namespace {

constexpr int kPerAxis = 6;
constexpr int kPerPair = 8;

/// Coaxial circles. Its unknowns are those of the axis, then a height and a radius for each circle.
struct Spindle {
  Surface axis{.kind = ShapeKind::circle};
  Vector3 origin;
  std::vector<int> parameters;
  std::vector<Vector2> circles;
  /// Its first unknown, among those of all axes.
  int first = 0;

  Surface circle(int track) const {
    Surface result = axis;
    result.centre.z() = circles[track][0];
    result.radius = circles[track][1];
    return result;
  }
  Vector3 point() const { return origin + axis.axes.leftCols<2>() * axis.centre.head<2>(); }
  int unknown_of(int track) const { return first + count(parameters) + 2 * track; }

  void move(const Vector& step) {
    axis = axis.moved(full_step(step.segment(first, count(parameters)), parameters));
    for (int track = 0; track < count(circles); ++track) circles[track] += step.segment<2>(unknown_of(track));
  }
};

/// The axis of the one target that shows it best.
Shape best_circle(const PointSet& points, const Turning& turning, const std::optional<Vector3>& direction) {
  std::optional<Shape> best;
  double widest = 0;
  std::string cause = "no target has three places";
  for (const TargetPath& track : turning.tracks) {
    if (count(track.points) < 3) continue;
    try {
      const PointSet places{.positions = picked(points.positions, track.points), .planar = points.planar};
      const ShapeFit fit = fit_without_simulation(places, {.shape = ShapeKind::circle, .direction = direction});
      const Vector3 across = (fit.origin - fit.shape.point).normalized();
      double depth = 0;
      for (const Vector3& place : places.positions) depth += square((place - fit.origin).dot(across));
      if (!best || depth > widest) best = fit.shape;
      widest = std::max(widest, depth);
    } catch (const GeometryError& error) {
      cause = "target " + quote(track.target) + ": " + error.what();
    }
  }
  if (!best) throw GeometryError("axis " + quote(turning.name) + ": " + cause + "; turn the body to more positions");
  return *best;
}

Spindle start_spindle(const PointSet& points, const Turning& turning, const std::optional<Vector3>& direction) {
  const Shape start = best_circle(points, turning, direction);
  std::vector<Vector3> all;
  double sweep = 0;
  for (const TargetPath& track : turning.tracks) {
    const std::vector<Vector3> places = picked(points.positions, track.points);
    all.insert(all.end(), places.begin(), places.end());
    for (int i = 1; i < count(places); ++i)
      sweep += cross(places[i - 1] - start.point, places[i] - start.point).dot(start.direction);
  }
  Spindle spindle{.origin = centroid(all), .parameters = {kShiftU, kShiftV}};
  if (!direction && !points.planar) spindle.parameters.insert(spindle.parameters.end(), {kTiltU, kTiltV});
  spindle.axis.axes = axes_along(sweep < 0 && !direction ? Vector3(-start.direction) : start.direction);
  spindle.axis.centre = spindle.axis.axes.transpose() * (start.point - spindle.origin);
  for (const TargetPath& track : turning.tracks) {
    Vector2 sum = Vector2::Zero();
    for (const int point : track.points) {
      const Vector3 local = spindle.axis.axes.transpose() * (points.positions[point] - spindle.origin);
      sum += Vector2(local.z(), (local - spindle.axis.centre).head<2>().norm());
    }
    spindle.circles.emplace_back(sum / count(track.points));
  }
  return spindle;
}

class AxisSolver {
 public:
  AxisSolver(const PointSet& all, const std::vector<Turning>& turnings, const FitOptions& options)
      : turnings_(turnings), options_(options), planar_(all.planar) {
    for (int axis = 0; axis < count(turnings); ++axis) {
      Spindle& spindle =
          spindles_.emplace_back(start_spindle(all, turnings[axis], axis == 0 ? options.direction : std::nullopt));
      spindle.first = unknowns_;
      unknowns_ = spindle.unknown_of(count(spindle.circles));
      for (int track = 0; track < count(spindle.circles); ++track) {
        for (const int point : turnings[axis].tracks[track].points) {
          used_.push_back(point);
          owners_.emplace_back(axis, track);
        }
      }
    }
    points_ = all.subset(used_);
    origin_ = centroid(points_.positions);
    for (Vector3& position : points_.positions) position -= origin_;
    for (Spindle& spindle : spindles_) spindle.origin -= origin_;
    points_.forget_zero_sigmas();
    given_sigmas_ = points_.has_sigmas();
    dof_ = 2 * points_.size() - unknowns_;
    for (int axis = 0; planar_ && axis < count(spindles_); ++axis) dof_ += count(spindles_[axis].circles);
    if (planar_) dof_ -= points_.size();
    if (!given_sigmas_) points_ = {.positions = points_.positions, .covariances = {Matrix3::Identity()}};
    solved_ = solve(spindles_, points_);
  }

  /// The point whose residual is too large for the scatter of the others, or `kNone`.
  int outlier() const {
    if (dof_ < 3) return kNone;
    const Conditions linear = linearise(spindles_, points_, {});
    const Vector weights = condition_variances(linear, points_).cwiseInverse().cwiseSqrt();
    const Matrix design = weights.asDiagonal() * linear.design;
    const Matrix basis = product(design, orthonormalising(design));
    Vector residuals = weights.cwiseProduct(linear.misclosure);
    residuals -= product(basis, inner_product(basis, residuals));
    Eigen::Index worst = 0;
    const double statistic =
        (residuals.array().square() / (1 - basis.rowwise().squaredNorm().array()).max(1e-6)).maxCoeff(&worst);
    const double level = level_for_each(options_.alpha, count(residuals));
    const double rest = std::max(residuals.squaredNorm() - statistic, 0.0);
    const double limit = std::max(quadratic_form_limit(level, 1, dof_ - 1) * rest / (dof_ - 1),
                                  given_sigmas_ ? chi_square_limit(level, 1) : 0);
    const bool real = std::abs(linear.misclosure[worst]) > 1e-9 * spread_of(points_.positions);
    return statistic > limit && real ? used_[worst / 2] : kNone;
  }

  void report(AxisFit& fit) {
    fit.dof = dof_;
    const Conditions linear = linearise(spindles_, points_, {});
    for (int i = 0; i < points_.size(); ++i) fit.residuals[used_[i]] = linear.misclosure.segment<2>(2L * i);
    fit.rms = std::sqrt(linear.misclosure.squaredNorm() / points_.size());
    const int variance_dof = scale_variances(linear, fit);
    fit.coverage_factor = coverage_factor(options_.confidence, variance_dof);
    // Whether two axes are parallel depends on the uncertainty of their angle.
    parallel_.assign(spindles_.size(), true);
    Vector sigma = sigmas();
    for (int axis = 1; axis < count(spindles_); ++axis) {
      const double sine = cross(spindles_[0].axis.direction(), spindles_[axis].axis.direction()).norm();
      const double tilt = std::hypot(sigma.segment<3>(3).norm(), sigma.segment<3>(long{kPerAxis} * axis + 3).norm());
      parallel_[axis] = sine < std::sin(kDegree) || sine < 10 * tilt;
    }
    sigma = sigmas();
    const Vector values = results(spindles_, origin_);
    describe(values, sigma, fit);
    if (!options_.monte_carlo || !sigma.head<3>().allFinite()) return;
    const Evaluation measure = [&](const PointSet& points, double) {
      std::vector<Spindle> spindles = spindles_;
      solve(spindles, points);
      return results(spindles, origin_);
    };
    std::vector<int> vectors{static_cast<int>(values.size()) - 3};
    for (int axis = 0; axis < count(spindles_); ++axis) {
      vectors.insert(vectors.end(), {kPerAxis * axis, kPerAxis * axis + 3});
      if (axis > 0) vectors.insert(vectors.end(), {pair_at(axis) + 2, pair_at(axis) + 5});
    }
    const int trials = trials_for(options_, points_, 4000);
    const MonteCarlo& check =
        fit.monte_carlo.emplace(validate(simulate(points_, measure, trials, variance_dof), trials, values, sigma,
                                         fit.coverage_factor * sigma, vectors, options_.confidence));
    if (!check.agrees) fit.warnings.add("monte_carlo_disagrees", disagreement(check));
  }

 private:
  int pair_at(int second) const { return kPerAxis * count(spindles_) + kPerPair * (second - 1); }

  Conditions linearise(const std::vector<Spindle>& spindles, const PointSet& points,
                       const std::vector<Vector3>& corrections) const {
    const int size = 2 * points.size();
    Conditions linear{2, Matrix::Zero(size, unknowns_), Eigen::Matrix3Xd(3, size), Vector(size)};
    for (int row = 0; row < size; ++row) {
      const auto [axis, track] = owners_[row / 2];
      const Spindle& spindle = spindles[axis];
      const Vector3 correction = corrections.empty() ? Vector3::Zero() : corrections[row / 2];
      const Condition condition =
          spindle.circle(track).condition(points.positions[row / 2] + correction - spindle.origin, row % 2);
      for (int k = 0; k < count(spindle.parameters); ++k)
        linear.design(row, spindle.first + k) = condition.gradient[spindle.parameters[k]];
      linear.design(row, spindle.unknown_of(track) + 1 - row % 2) = -1;
      linear.normals.col(row) = spindle.axis.axes * condition.normal;
      linear.misclosure[row] = condition.distance - linear.normals.col(row).dot(correction);
    }
    return linear;
  }

  LinearFit solve(std::vector<Spindle>& spindles, const PointSet& points) const {
    const PointSet equal{.positions = points.positions, .covariances = {Matrix3::Identity()}};
    const PointSet& weighing = given_sigmas_ && options_.weighted ? points : equal;
    return iterate_conditions(
        weighing, [&](const std::vector<Vector3>& corrections) { return linearise(spindles, points, corrections); },
        [&](const Vector& step) {
          for (Spindle& spindle : spindles) spindle.move(step);
        });
  }

  /// Returns the degrees of freedom of the variance, or 0 if it is known.
  int scale_variances(const Conditions& linear, AxisFit& fit) {
    if (given_sigmas_ && !options_.weighted) {
      solved_.covariance = solve_conditions(linear, points_, false).covariance;
      solved_.vtpv = solve_conditions(linear, points_, true).vtpv;
    }
    const double factor = dof_ > 0 ? solved_.vtpv / dof_ : kMissing;
    if (given_sigmas_) {
      fit.global_test = chi_square_test(solved_.vtpv, dof_, options_.alpha);
      fit.sigma0 = std::sqrt(factor);
      if (!options_.a_posteriori || dof_ <= 0) {
        if (fit.global_test->significant) {
          fit.warnings.add(
              "fit_test_failed",
              fmt::format(
                  "the residuals are {:.3g} times as large as the sigmas allow: the bearing wobbles, or a point is a "
                  "blunder, or the sigmas are too small. The uncertainties rest on the sigmas",
                  fit.sigma0));
        }
        return 0;
      }
    }
    solved_.covariance *= factor;
    points_.scale_variance(factor);
    return std::max(dof_, 0);
  }

  /// The point and the direction of each axis; offset, angle and both feet of each pair; the mean reference point.
  Vector results(const std::vector<Spindle>& spindles, const Vector3& origin) const {
    Vector values(pair_at(count(spindles)) + 3);
    const Vector3 a = spindles[0].axis.direction();
    Vector3 sum = Vector3::Zero();
    int crossing = 0;
    for (int axis = 0; axis < count(spindles); ++axis) {
      const Vector3 b = spindles[axis].axis.direction();
      values.segment<kPerAxis>(static_cast<Eigen::Index>(kPerAxis) * axis) << origin + spindles[axis].point(), b;
      if (axis == 0) continue;
      const Vector3 normal = cross(a, b);
      Vector3 foot = spindles[axis].point();
      if (!parallel_[axis]) foot += cross(foot - spindles[0].point(), a).dot(normal) / normal.squaredNorm() * b;
      const Vector3 reference = spindles[0].point() + (foot - spindles[0].point()).dot(a) * a;
      // With its sign, the offset of crossing axes is smooth at zero.
      const double offset = parallel_[axis] ? (foot - reference).norm() : (foot - reference).dot(normal.normalized());
      values.segment<kPerPair>(pair_at(axis)) << offset, angle_between(a, b), origin + reference, origin + foot;
      if (parallel_[axis]) continue;
      sum += reference;
      ++crossing;
    }
    values.tail<3>() = crossing > 0 ? Vector3(origin + sum / crossing) : Vector3::Constant(kMissing);
    return values;
  }

  Vector sigmas() const {
    constexpr double kStep = 1e-7;
    Matrix jacobian(pair_at(count(spindles_)) + 3, unknowns_);
    const Vector here = results(spindles_, Vector3::Zero());
    for (int k = 0; k < unknowns_; ++k) {
      std::vector<Spindle> moved = spindles_;
      for (Spindle& spindle : moved) spindle.move(kStep * Vector::Unit(unknowns_, k));
      jacobian.col(k) = (results(moved, Vector3::Zero()) - here) / kStep;
    }
    return product(jacobian, solved_.covariance).cwiseProduct(jacobian).rowwise().sum().cwiseAbs().cwiseSqrt();
  }

  TargetCircle circle_of(int axis, int track) const {
    const Spindle& spindle = spindles_[axis];
    const int at = spindle.unknown_of(track);
    const Vector2& circle = spindle.circles[track];
    std::vector<double> turns;
    for (int i = 0; i < points_.size(); ++i) {
      const Vector3 local = spindle.axis.axes.transpose() * (points_.positions[i] - spindle.point());
      if (owners_[i] == std::pair(axis, track)) turns.push_back(std::atan2(local.y(), local.x()));
    }
    std::ranges::sort(turns);
    double gap = turns.front() + kTurn - turns.back();
    for (int i = 1; i < count(turns); ++i) gap = std::max(gap, turns[i] - turns[i - 1]);
    return {turnings_[axis].tracks[track],
            origin_ + spindle.point() + circle[0] * spindle.axis.direction(),
            {circle[1], std::sqrt(std::abs(solved_.covariance(at + 1, at + 1)))},
            {circle[0], std::sqrt(std::abs(solved_.covariance(at, at)))},
            kTurn - gap};
  }

  void describe(const Vector& values, const Vector& sigma, AxisFit& fit) const {
    const auto vector_at = [&](int at) { return WithSigma<Vector3>{values.segment<3>(at), sigma.segment<3>(at)}; };
    for (int index = 0; index < count(spindles_); ++index) {
      RotationAxis axis{turnings_[index].name, vector_at(kPerAxis * index), vector_at(kPerAxis * index + 3)};
      double arc = 0;
      int places = 0;
      for (int track = 0; track < count(spindles_[index].circles); ++track) {
        const TargetCircle& circle = axis.circles.emplace_back(circle_of(index, track));
        if (circle.radius.value > 10 * fit.rms) arc = std::max(arc, circle.arc);
        for (const int point : circle.track.points) axis.rms += fit.residuals[point].squaredNorm();
        places += count(circle.track.points);
      }
      axis.rms = std::sqrt(axis.rms / places);
      if (arc < 30 * kDegree || axis.direction.sigma.norm() > 2 * kDegree || dof_ <= 0) {
        fit.poorly_determined = true;
        fit.warnings.add("axis_poorly_determined",
                         fmt::format("axis {} is poorly determined by {} over {:.0f} degrees; turn the body "
                                     "farther and to more positions",
                                     quote(axis.name), counted(places, "point"), arc / kDegree));
      }
      double widest = 0;
      for (const TargetCircle& circle : axis.circles) widest = std::max(widest, circle.radius.value);
      if (axis.rms > 0.02 * widest) {
        fit.poorly_determined = true;
        fit.warnings.add(
            "axis_not_circular",
            fmt::format("the points of axis {} do not keep to circles; tell its targets apart by a column 'target', or "
                        "by names such as T1_01, T2_01",
                        quote(axis.name)));
      }
      fit.axes.push_back(std::move(axis));
      if (index == 0) continue;
      const int at = pair_at(index);
      fit.pairs.push_back({index,
                           {std::abs(values[at]), sigma[at]},
                           {values[at + 1], sigma[at + 1]},
                           vector_at(at + 2),
                           vector_at(at + 5),
                           parallel_[index]});
    }
    if (values.tail<3>().allFinite()) fit.reference_point = vector_at(count(values) - 3);
  }

  const std::vector<Turning>& turnings_;
  FitOptions options_;
  bool planar_;
  std::vector<Spindle> spindles_;
  int unknowns_ = 0;
  int dof_ = 0;
  /// For each used point: its index in the input, and its axis and track.
  std::vector<int> used_;
  std::vector<std::pair<int, int>> owners_;
  PointSet points_;
  Vector3 origin_;
  bool given_sigmas_ = false;
  LinearFit solved_;
  std::vector<bool> parallel_;
};

}  // namespace

AxisFit fit_axes(const PointSet& points, std::vector<Turning> turnings, const FitOptions& options) {
  AxisFit fit{.options = options, .residuals = std::vector<Vector2>(points.size(), Vector2::Constant(kMissing))};
  if (turnings.empty()) throw GeometryError("too few points: an axis needs a target in three places");
  for (;;) {
    for (Turning& turning : turnings) {
      std::vector<std::string> lone;
      std::erase_if(turning.tracks, [&](const TargetPath& track) {
        if (count(track.points) < 2) lone.push_back(track.target);
        return count(track.points) < 2;
      });
      if (!lone.empty())
        fit.warnings.add("single_place", "targets with one place say nothing of an axis: " + list_names(lone));
    }
    AxisSolver solver(points, turnings, options);
    const int outlier = options.reject_outliers ? solver.outlier() : kNone;
    if (outlier == kNone) {
      solver.report(fit);
      return fit;
    }
    fit.rejected.push_back(outlier);
    fit.warnings.add("outliers_rejected", fmt::format("point {} (number {}) is rejected as an outlier",
                                                      quote(points.id(outlier)), outlier + 1));
    for (Turning& turning : turnings) {
      for (TargetPath& track : turning.tracks) std::erase(track.points, outlier);
    }
  }
}

}  // namespace sightline
