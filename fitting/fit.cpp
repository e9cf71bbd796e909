#include "fitting/fit.h"

#include <fmt/format.h>

#include "core/errors.h"
#include "core/lists.h"
#include "core/text.h"
#include "fitting/doubts.h"
#include "fitting/monte_carlo.h"
#include "fitting/solve/gauss_helmert.h"
#include "fitting/solve/outliers.h"
#include "fitting/solve/zones.h"
#include "fitting/zone_errors.h"

namespace sightline {
namespace {

Quantities quantities_of(const Surface& surface, const Vector3& origin, double offset, Regression regression) {
  const Shape shape = surface.shape(origin, offset);
  Quantities values = quantities_of(shape);
  const int free = regression == Regression::x_on_y ? 1 : 0;
  if (shape.kind == ShapeKind::line && surface.planar && std::abs(shape.direction[free]) > 1e-9) {
    values[kSlopeAt] = shape.direction[1 - free] / shape.direction[free];
    values[kInterceptAt] = shape.point[1 - free] - values[kSlopeAt] * shape.point[free];
  }
  return values;
}

/// The points about their centroid, without their names.
PointSet centred(const PointSet& points, const Vector3& origin) {
  PointSet result{points.positions, {}, points.covariances, points.joint, points.planar};
  for (Vector3& position : result.positions) position -= origin;
  return result;
}

/// A line or a circle is two-dimensional if its points have no z, or all the same z and no sigma for it.
bool is_planar(const PointSet& points, const FitOptions& options) {
  if (points.planar || options.regression != Regression::orthogonal) return true;
  return options.shape == ShapeKind::line && !(options.direction && options.direction->z() != 0) &&
         std::ranges::all_of(points.positions, [&](const Vector3& p) { return p.z() == points.positions[0].z(); });
}

class Fitter {
 public:
  Fitter(const PointSet& all, const FitOptions& options) : all_(all), options_(options) {
    check_options(options);
    fit_.options = options;
    fit_.origin = centroid(all.positions);
    points_ = centred(all, fit_.origin);
    points_.planar = is_planar(all, options);
    check_dimensions();
    points_.forget_zero_sigmas();
    if (options.reject_outliers) reject();
    given_sigmas_ = points_.has_sigmas();
    if (options.regression != Regression::orthogonal) points_ = regression_errors(points_, options.regression);
    fit_.weighted = needs_weights(points_, options) && given_sigmas_;
    fit_.association = associate(points_, options);
    fit_.shape = surface().shape(fit_.origin, options.offset);
    fit_.values = quantities_of(surface(), fit_.origin, options.offset, options.regression);
    measure_residuals();
    propagate();
    judge();
  }

  ShapeFit take() { return std::move(fit_); }

  void simulate_uncertainties() {
    if (!points_.has_sigmas()) return;
    if (fit_.residual_dof > 0) {
      fit_.form_uncertainty = form_uncertainty(surface(), points_, options_)
                                  .times(std::abs(residual_factor()))
                                  .with_dof(options_.confidence, variance_dof_);
    }
    if (options_.criterion != Criterion::least_squares) simulate_criterion();
    if (!options_.monte_carlo) return;
    const int trials = trials_for(options_, points_, 10000);
    const MonteCarlo& check = fit_.monte_carlo.emplace(
        validate(simulate(points_, measurement(), trials, variance_dof_), trials, fit_.values, fit_.sigma,
                 fit_.expanded, {kPointAt, kDirectionAt, kApexAt, kMajorDirectionAt, kFocusAt}, options_.confidence));
    if (!check.agrees && options_.criterion == Criterion::least_squares)
      fit_.warnings.add("monte_carlo_disagrees", disagreement(check));
  }

 private:
  const Surface& surface() const { return fit_.association.surface; }

  void check_dimensions() {
    if (options_.regression != Regression::orthogonal &&
        std::ranges::any_of(points_.positions, [](const Vector3& point) { return point.z() != 0; })) {
      fit_.warnings.add("z_left_out", "a regression uses x and y only; z is left out");
      for (Vector3& point : points_.positions) point.z() = 0;
    }
    if (options_.shape == ShapeKind::line && !points_.planar && options_.offset != 0)
      throw ValueError("a line in space has no outside, so it takes no offset");
    if (points_.planar && options_.direction &&
        (options_.shape == ShapeKind::line ? options_.direction->z() != 0 : !options_.direction->head<2>().isZero(0)))
      throw ValueError(
          "the points have no z, so the direction of a line is x,y,0 and the normal of a circle or an ellipse is "
          "0,0,1");
  }

  void reject() {
    const std::vector<int> good = find_inliers(points_, options_);
    if (count(good) == points_.size()) return;
    std::ranges::set_difference(indices(points_.size()), good, std::back_inserter(fit_.rejected));
    points_ = points_.subset(good);
    const Vector3 shift = centroid(points_.positions);
    points_ = centred(points_, shift);
    fit_.origin += shift;
    std::vector<std::string> names;
    names.reserve(fit_.rejected.size());
    for (const int point : fit_.rejected) names.push_back(all_.id(point));
    fit_.warnings.add("outliers_rejected", fmt::format("{} rejected, and no part of the form: {}",
                                                       counted(count(names), "outlier"), list_names(names)));
  }

  /// From orthogonal distances to those along the coordinate that a regression has in error.
  double residual_factor() const {
    if (options_.regression == Regression::orthogonal) return 1;
    return 1 / surface().axes(options_.regression == Regression::y_on_x ? 1 : 0, 0);
  }

  void measure_residuals() {
    const double factor = residual_factor();
    const Surface fitted = surface();
    fit_.residuals.resize(all_.positions.size());
    if (fit_.rejected.empty() && options_.regression == Regression::orthogonal) {
      fitted.deviations(points_.positions, fit_.residuals);
    } else {
      fitted.deviations(centred(all_, fit_.origin).positions, fit_.residuals);
    }
    auto rejected = fit_.rejected.begin();
    double squares = 0;
    double low = kInfinity;
    double high = -kInfinity;
    for (int i = 0; i < all_.size(); ++i) {
      const double residual = fit_.residuals[i] *= factor;
      if (rejected != fit_.rejected.end() && *rejected == i) {
        ++rejected;
        continue;
      }
      squares += square(residual);
      low = std::min(low, residual);
      high = std::max(high, residual);
    }
    fit_.used = points_.size();
    fit_.dof = fit_.used * fitted.conditions() - count(free_parameters(fitted, options_));
    fit_.residual_dof = fit_.used * fitted.form_conditions() - count(zone_parameters(fitted, options_));
    fit_.rms = std::sqrt(squares / fit_.used);
    if (fit_.residual_dof > 0) fit_.stdev = std::sqrt(squares / fit_.residual_dof);
    fit_.form = fitted.is_spatial_line() ? 2 * high : high - low;
  }

  /// The square sums of the residuals of least squares: those of the form, and those out of the plane of a circle.
  Vector2 least_square_sums() const {
    const Surface& best = fit_.association.least_squares;
    const bool ring = best.conditions() > best.form_conditions();
    if (options_.criterion == Criterion::least_squares && !ring) return {fit_.used * square(fit_.rms), 0};
    Vector2 sums = Vector2::Zero();
    for (const Vector3& point : points_.positions)
      sums += Vector2(square(best.deviation(point)), ring ? square(best.condition(point, 1).distance) : 0);
    return sums;
  }

  /// Gives points without sigmas those of their residuals. A circle has one in its plane and one across it.
  void estimate_noise() {
    variance_dof_ = std::max(fit_.residual_dof, 0);
    const Vector2 sums = least_square_sums();
    const double along = sums[0] / variance_dof_;
    if (variance_dof_ == 0) {
      points_.covariances.clear();
    } else if (options_.regression != Regression::orthogonal) {
      points_.scale_variance(along);
    } else {
      const Vector3 normal = is_ring(surface().kind) ? surface().direction() : Vector3::UnitZ();
      const double across = surface().planar           ? 0
                            : fit_.dof > variance_dof_ ? sums[1] / (fit_.dof - variance_dof_)
                                                       : along;
      points_.covariances = {along * Matrix3::Identity() + (across - along) * normal * normal.transpose()};
    }
  }

  /// The covariance of the parameters of least squares, and its square sum.
  LinearFit solve(const std::vector<int>& parameters) const {
    const Surface& best = fit_.association.least_squares;
    const bool weights =
        needs_weights(points_, options_) && (given_sigmas_ || options_.regression != Regression::orthogonal);
    if (!points_.has_sigmas() ||
        (!weights && best.conditions() == best.form_conditions() && has_equal_sigmas(points_))) {
      const double variance = points_.has_sigmas() ? points_.covariances[0](0, 0) : kMissing;
      if (!known(variance)) return {.covariance = Matrix::Constant(count(parameters), count(parameters), kMissing)};
      const Matrix root = inverse_root(fit_.association.normal(parameters, parameters));
      return {.covariance = variance * product(root, root.transpose()), .vtpv = least_square_sums()[0] / variance};
    }
    const Conditions linear =
        conditions_of(best, parameters, points_.positions, best.conditions(), fit_.association.corrections);
    LinearFit solved = solve_conditions(linear, points_, weights);
    if (given_sigmas_ && !weights) solved.vtpv = solve_conditions(linear, points_, true).vtpv;
    return solved;
  }

  void test_sigmas(double vtpv) {
    fit_.global_test = chi_square_test(vtpv, fit_.dof, options_.alpha);
    if (fit_.dof <= 0) return;
    fit_.sigma0 = std::sqrt(vtpv / fit_.dof);
    if (options_.a_posteriori) {
      fit_.sigma_scale = fit_.sigma0;
      variance_dof_ = fit_.dof;
      points_.scale_variance(square(fit_.sigma0));
    } else if (fit_.global_test->significant && options_.criterion == Criterion::least_squares) {
      fit_.warnings.add("fit_test_failed",
                        fmt::format("the residuals are {:.3g} times as large as the sigmas allow: the surface has a "
                                    "form error, or a point is a "
                                    "blunder, or the sigmas are too small. The uncertainties rest on the sigmas",
                                    fit_.sigma0));
    }
  }

  /// The linear propagation through least squares, which for the other criteria is only a first guide.
  void propagate() {
    const Surface& best = fit_.association.least_squares;
    const std::vector<int> parameters = free_parameters(best, options_);
    if (!given_sigmas_) estimate_noise();
    const LinearFit solved = solve(parameters);
    if (given_sigmas_) test_sigmas(solved.vtpv);
    Matrix jacobian(static_cast<int>(kQuantities), count(parameters));
    for (int k = 0; k < count(parameters); ++k) {
      const auto parameter = static_cast<Parameter>(parameters[k]);
      jacobian.col(k) = slope_along(parameter);
      if (parameter == kTiltU || parameter == kTiltV)
        tilt_sigma_ = std::max(tilt_sigma_, fit_.sigma_scale * std::sqrt(std::max(solved.covariance(k, k), 0.0)));
    }
    const Matrix by_offset = effect_of_offset();
    fit_.covariance = square(fit_.sigma_scale) * product(jacobian, product(solved.covariance, jacobian.transpose())) +
                      product(by_offset, by_offset.transpose());
    const Quantities variances = fit_.covariance.diagonal();
    fit_.sigma = (variances.array() < 0).select(0, variances).cwiseSqrt();
    tilt_sigma_ =
        std::fmax(tilt_sigma_, std::fmax(fit_.sigma[kHalfAngleAt], fit_.sigma.segment<3>(kMajorDirectionAt).norm()));
    fit_.coverage_factor = coverage_factor(options_.confidence, variance_dof_);
    fit_.expanded = fit_.coverage_factor * fit_.sigma;
  }

  /// What one sigma of the offset does to the results.
  Quantities effect_of_offset() const {
    if (options_.sigma_offset == 0) return Quantities::Zero();
    if (const std::optional<Parameter> parameter = surface().offset_parameter())
      return options_.sigma_offset * slope_along(*parameter);
    return measurement()(points_, 0.5) - measurement()(points_, -0.5);
  }

  Quantities slope_along(Parameter parameter) const {
    const Surface& best = fit_.association.least_squares;
    // The results are linear in the shifts and the radius.
    double step = parameter == kTiltU || parameter == kTiltV ? 1e-6 : 1;
    if (parameter >= kFirstTerm) step = known(fit_.shape.half_angle) ? 1e-6 : 1e-7 * (best.terms.norm() + best.radius);
    const auto at = [&](double amount) {
      Quantities values =
          quantities_of(best.moved(parameter, amount), Vector3::Zero(), options_.offset, options_.regression);
      values[kInterceptAt] -= values[kSlopeAt] * fit_.origin[options_.regression == Regression::x_on_y ? 1 : 0];
      return values;
    };
    return (at(step) - at(-step)) / (2 * step);
  }

  void doubt(const std::string& cause) {
    fit_.doubts.push_back(fmt::format("the {} is poorly determined: {}", name_of(options_.shape), cause));
    fit_.warnings.add("fit_in_doubt", fit_.doubts.back());
  }

  void judge() {
    fit_.degeneracy = degeneracy_of(points_, options_, given_sigmas_);
    if (!fit_.degeneracy.empty()) doubt(fit_.degeneracy);
    for (const std::string& cause : weaknesses_of(fit_, points_, tilt_sigma_)) doubt(cause);
  }

  Evaluation measurement() const {
    return [this](const PointSet& points, double extra) -> Vector {
      FitOptions options = options_;
      options.offset += extra * options_.sigma_offset;
      return quantities_of(reassociate(fit_.association, points, options).surface, fit_.origin, options.offset,
                           options.regression);
    };
  }

  /// Extreme points decide these criteria, and noise makes them more extreme. So the errors are simulated on a likely
  /// true surface: the least-squares one, plus as much of the residuals as the noise does not explain.
  void simulate_criterion() {
    const double share =
        fit_.global_test && !options_.a_posteriori ? share_of_form(fit_.global_test->statistic, fit_.dof) : 0;
    PointSet truth = points_;
    for (Vector3& point : truth.positions) point += (1 - share) * (fit_.association.least_squares.foot(point) - point);
    const int trials = trials_for(options_, {.positions = points_.positions}, 400);
    Matrix errors = simulate(truth, measurement(), trials, 0);
    if (rows(errors) < 0.95 * trials) {
      doubt("errors as large as those of the points undo it");
      errors = Matrix::Constant(1, kQuantities, kMissing);
    } else {
      errors.rowwise() -= measurement()(truth, 0).transpose();
    }
    fit_.covariance = inner_product(errors, errors) / rows(errors);
    for (int k = 0; k < kQuantities; ++k) {
      const Uncertainty found = uncertainty_from({errors.col(k).begin(), errors.col(k).end()}, options_.confidence);
      fit_.sigma[k] = found.sigma;
      fit_.expanded[k] = found.with_dof(options_.confidence, variance_dof_).expanded();
    }
  }

  const PointSet& all_;
  FitOptions options_;
  /// The used points about their centroid, with the covariances that the uncertainties rest on.
  PointSet points_;
  bool given_sigmas_ = false;
  /// 0 if the variances are known.
  int variance_dof_ = 0;
  double tilt_sigma_ = 0;
  ShapeFit fit_;
};

}  // namespace

ShapeFit fit_shape(const PointSet& points, const FitOptions& options) {
  Fitter fitter(points, options);
  fitter.simulate_uncertainties();
  return fitter.take();
}

ShapeFit fit_without_simulation(const PointSet& points, const FitOptions& options) {
  return Fitter(points, options).take();
}

}  // namespace sightline
