#include "fitting/model/deviate.h"

#include <fmt/format.h>

#include "core/distributions.h"
#include "core/errors.h"
#include "core/lists.h"
#include "core/progress.h"
#include "core/text.h"
#include "fitting/solve/gauss_helmert.h"
#include "fitting/solve/least_squares.h"
#include "fitting/zone_errors.h"

namespace sightline {
namespace {

using Role = PointDeviation::Role;

/// The uncertainty of the profile is simulated on at most so many points; beyond, it is a bound.
constexpr int kMostSimulatedDeviations = 5000;

class Deviator {
 public:
  Deviator(const CadModel& model, const PointSet& points, const DeviateOptions& options)
      : model_(model), surface_(surface_of_model(model)), points_(points), options_(options) {
    result_.points.resize(points.size());
    for (const int point : options.references) result_.points[point].role = Role::reference;
  }

  ModelDeviations run() {
    if (!options_.references.empty()) align_by_references();
    if (fits())
      fit_surface();
    else
      measure();
    sum_up();
    if (points_.has_sigmas()) propagate();
    judge();
    return std::move(result_);
  }

 private:
  bool fits() const { return options_.alignment >= ModelAlignment::best_fit; }

  /// The motion is least squares on these points: it takes their errors e to a step of − Σ gain · e.
  void set_gains(const std::vector<int>& chosen, const std::vector<Vector3>& places, const Gaps& gaps,
                 const Freedom& freedom) {
    aligning_ = chosen;
    freedom_ = freedom;
    const Matrix design = motion_design(places, gaps, freedom);
    aligning_gaps_ = gaps;
    const Matrix root = columns(design) > 0 ? orthonormalising(design) : Matrix(0, 0);
    gains_ = product(design, product(root, root.transpose()));
  }

  void align_by_references() {
    const std::vector<Vector3>& nominals = options_.reference_places;
    if (count(nominals) < 3)
      throw GeometryError(
          fmt::format("too few points: an alignment by named points needs 3, and has {}", nominals.size()));
    const Vector3 spreads = scatter_of({nominals}).spreads;
    if (spreads[1] <= 1e-4 * spreads[2]) throw GeometryError("the named points of the alignment are collinear");
    result_.motion = fit_similarity(picked(points_.positions, options_.references), nominals, {});
    const std::vector<Vector3> places = moved(picked(points_.positions, options_.references), result_.motion);
    Gaps gaps{3, Vector(3L * count(places)), Matrix3::Identity().replicate(1, count(places))};
    for (int i = 0; i < count(places); ++i) gaps.values.segment<3>(3L * i) = places[i] - nominals[i];
    result_.reference_rms = gaps.values.norm() / std::sqrt(count(places));
    set_gains(options_.references, places, gaps, {centroid(places)});
    if (fits()) return;
    double variance = 0;
    for (const int point : points_.has_sigmas() ? options_.references : std::vector<int>())
      variance += points_.covariance(point).trace() / (3 * count(places));
    const double scatter = gaps.values.squaredNorm() / (3 * count(places) - 6);
    if (variance > 0 &&
        chi_square_test(gaps.values.squaredNorm() / variance, 3 * count(places) - 6, 0.001).significant) {
      reference_variance_ = scatter - variance;
      result_.warnings.add("references_misfit", fmt::format("the named points miss their nominals by {:.3g} times "
                                                            "their sigma; the sigmas of the deviations allow for that",
                                                            std::sqrt(scatter / variance)));
    }
    if (result_.reference_rms > 0.01 * spreads.norm())
      doubt("the named points do not fit their nominals; look for a wrong name or unit");
  }

  std::vector<int> surface_points() const {
    std::vector<int> used = indices(points_.size());
    std::erase_if(used, [&](int point) { return result_.points[point].role != Role::surface; });
    if (used.empty())
      throw GeometryError("no point is left: all are named points of the alignment, or too far from the model");
    return used;
  }

  void measure(double limit = kMissing) {
    const std::vector<Vector3> places = moved(points_.positions, result_.motion);
    const std::vector<NearestPoint> found = surface_->nearest_all(places);
    for (int i = 0; i < points_.size(); ++i) {
      PointDeviation& point = result_.points[i];
      point = {places[i] - options_.offset * found[i].normal,
               found[i].normal,
               found[i].distance - options_.offset,
               kMissing,
               found[i].face,
               found[i].at_edge,
               point.role};
      if (point.role != Role::reference)
        point.role =
            std::abs(point.deviation) > std::fmax(limit, options_.ignore_beyond) ? Role::ignored : Role::surface;
    }
  }

  /// Points to be ignored are left out step by step, since they have pulled the first fit towards themselves.
  void fit_surface() {
    ModelFit fit;
    std::vector<int> used = surface_points();
    bool settled = !known(options_.ignore_beyond);
    for (int round = 0;; ++round) {
      const bool last = settled || round == 30;
      const ModelFit next =
          fit_to_model(model_, *surface_, picked(points_.positions, used), {options_.offset}, result_.motion,
                       {last && options_.alignment == ModelAlignment::minimum_zone, options_.locked});
      fit = {next.registration, fit.searched || next.searched, fit.ambiguous || next.ambiguous, next.undetermined};
      result_.motion = fit.registration.motion;
      const double limit = last ? kMissing : 0.5 * fit.registration.gaps.largest();
      measure(limit);
      if (last) break;
      settled = limit <= options_.ignore_beyond && surface_points() == used;
      used = surface_points();
    }
    result_.undetermined = fit.undetermined;
    result_.warnings.append(fit.warnings());
    result_.in_doubt = !fit.registration.converged;
    if (points_.has_sigmas())
      set_gains(used, moved(picked(points_.positions, used), result_.motion), fit.registration.gaps,
                fit.registration.determined);
  }

  void doubt(const std::string& cause) {
    result_.in_doubt = true;
    result_.warnings.add("model_misfit", cause);
  }

  void sum_up() {
    const std::vector<int> used = surface_points();
    result_.used = count(used);
    result_.lowest = result_.highest = used[0];
    std::vector<double> sizes;
    sizes.reserve(used.size());
    int at_edges = 0;
    for (const int i : used) {
      const PointDeviation& point = result_.points[i];
      result_.mean += point.deviation / result_.used;
      result_.rms += square(point.deviation) / result_.used;
      if (point.deviation < result_.points[result_.lowest].deviation) result_.lowest = i;
      if (point.deviation > result_.points[result_.highest].deviation) result_.highest = i;
      sizes.push_back(std::abs(point.deviation));
      at_edges += point.at_edge ? 1 : 0;
    }
    result_.rms = std::sqrt(result_.rms);
    result_.profile = 2 * std::ranges::max(sizes);
    const auto [low, high] = model_.mesh.box();
    const double extent = (high - low).norm();
    const double span =
        2 * scatter_of({picked(points_.positions, picked(used, thinned(count(used), 2000)))}).spreads.norm();
    if (median(sizes) > 0.02 * extent ||
        (fits() && count(used) > 6 && (span < 0.004 * extent || result_.rms > 0.02 * span))) {
      doubt(
          fmt::format("the points do not look like this model: they spread over about {:.3g} m and lie typically "
                      "{:.3g} m from it, and it is {:.3g} m across. Check the units of both{}",
                      span, median(sizes), extent, fits() ? "" : ", and the alignment"));
    } else if (at_edges > 0) {
      result_.warnings.add("beside_edge", fmt::format("{} of {} lie beside an edge of the model and over no face; "
                                                      "their deviation is the distance from that edge",
                                                      at_edges, counted(result_.used, "point")));
    }
    if (const int ignored = points_.size() - result_.used - count(options_.references); ignored > 0)
      result_.warnings.add("points_ignored", fmt::format("{} too far from the model, and count for nothing",
                                                         counted(ignored, "point") + (ignored == 1 ? " is" : " are")));
  }

  /// What the error of an aligning point does to the step of the motion, with the opposite sign.
  Matrix gain_of(int k) const {
    const Eigen::Index size = aligning_gaps_.per_point;
    return product(gains_.middleRows(k * size, size).transpose(),
                   aligning_gaps_.normals.middleCols(k * size, size).transpose() * result_.motion.rotation);
  }

  /// What the step of the motion does to a point's deviation.
  Vector lever_of(const PointDeviation& point) const {
    Eigen::Matrix<double, 6, 1> row;
    row << point.normal, cross(point.position - freedom_.centre, point.normal);
    return freedom_.motions.transpose() * row;
  }

  /// A deviation's error is n · e − lever · Σ gain · e − that of the offset, less what a best fit takes up of the last.
  void propagate() {
    const int unknowns = columns(gains_);
    Matrix steps = Matrix::Zero(unknowns, unknowns);
    // For each point in turn, the covariance of the step with its coordinates.
    Matrix shared = Matrix::Zero(unknowns, 3L * points_.size());
    for (int k = 0; k < count(aligning_); ++k) {
      const Matrix gain = gain_of(k);
      const Eigen::Index at = 3L * aligning_[k];
      if (points_.correlated()) shared += product(gain, points_.joint.middleRows(at, 3));
      if (!points_.correlated()) shared.middleCols(at, 3) = product(gain, points_.covariance(aligning_[k]));
    }
    for (int k = 0; k < count(aligning_); ++k) {
      const Matrix gain = gain_of(k);
      steps += product(shared.middleCols(3L * aligning_[k], 3) + reference_variance_ * gain, gain.transpose());
    }
    const Vector by_offset = fits() ? Vector(gains_.colwise().sum().transpose()) : Vector::Zero(unknowns);
    // A minimum zone jumps with its few extreme points. Its deviations are those in the pose that it has chosen.
    const bool zone = options_.alignment == ModelAlignment::minimum_zone;
    for (int i = 0; i < points_.size(); ++i) {
      PointDeviation& point = result_.points[i];
      const Vector3 normal = result_.motion.rotation.transpose() * point.normal;
      const Vector lever = zone ? Vector::Zero(unknowns) : lever_of(point);
      const double variance = normal.dot(points_.covariance(i) * normal) + lever.dot(steps * lever) -
                              2 * lever.dot(shared.middleCols(3L * i, 3) * normal);
      point.sigma = std::sqrt(std::max(variance, 0.0) + square(options_.sigma_offset * (1 - lever.dot(by_offset))));
    }
    result_.profile_uncertainty = result_.used <= kMostSimulatedDeviations ? simulate_profile() : bound_profile();
  }

  Uncertainty simulate_profile() const {
    const std::vector<int> used = surface_points();
    Deviations zone{Vector(count(used))};
    Matrix levers(count(used), columns(gains_));
    for (int k = 0; k < count(used); ++k) {
      zone.values[k] = result_.points[used[k]].deviation;
      levers.row(k) = lever_of(result_.points[used[k]]);
    }
    const bool floats = options_.alignment == ModelAlignment::minimum_zone;
    if (floats) zone.freedoms = levers;
    ZoneErrors errors(zone);
    PointNoise noise(points_);
    std::mt19937 random(1);
    std::normal_distribution normal(0.0, 1.0);
    for (int trial = 0; trial < std::clamp(400000 / points_.size(), 60, 400); ++trial) {
      report_stage("simulating errors");
      const Vector drawn = noise.draw(1);
      const auto error_of = [&](int point) -> Vector3 {
        return result_.motion.rotation * drawn.segment<3>(3L * point);
      };
      const double offset = options_.sigma_offset * drawn[drawn.size() - 1];
      Vector changes(count(used));
      for (int k = 0; k < count(used); ++k) changes[k] = result_.points[used[k]].normal.dot(error_of(used[k])) - offset;
      Vector misclosures(rows(gains_));
      for (int row = 0; row < count(misclosures); ++row) {
        misclosures[row] = aligning_gaps_.normals.col(row).dot(error_of(aligning_[row / aligning_gaps_.per_point])) +
                           (fits() ? -offset : std::sqrt(reference_variance_) * normal(random));
      }
      errors.add(floats ? changes : Vector(changes - levers * (gains_.transpose() * misclosures)));
    }
    return errors.uncertainty(options_.confidence);
  }

  /// The true profile is at least that of the best proven point, if all errors keep to their joint bound.
  Uncertainty bound_profile() const {
    const double alpha = 1 - options_.confidence;
    const double joint = normal_limit(level_for_each(alpha, result_.used));
    const PointDeviation worst =
        std::ranges::max({result_.points[result_.lowest], result_.points[result_.highest]}, {},
                         [](const PointDeviation& point) { return std::abs(point.deviation); });
    double least = 0;
    double most = 0;
    for (const int point : surface_points()) {
      const PointDeviation& own = result_.points[point];
      least = std::max(least, std::abs(own.deviation) - joint * own.sigma);
      most = std::max(most, std::abs(own.deviation) + normal_limit(alpha) * own.sigma);
    }
    return {2 * worst.sigma, result_.profile - 2 * least, 2 * most - result_.profile};
  }

  void judge() {
    std::vector<int> suspects = options_.suspects;
    const auto is_suspect = [&](int point) {
      return std::ranges::find(options_.suspects, point) != options_.suspects.end();
    };
    if (options_.alignment == ModelAlignment::none ? options_.suspect_frame
                                                   : std::ranges::any_of(aligning_, is_suspect))
      suspects = indices(points_.size());
    for (const int point : suspects) result_.points[point].sigma = kMissing;
    if (!suspects.empty()) {
      result_.profile_uncertainty = {};
      result_.warnings.add(
          "suspect_points",
          fmt::format("{} of the deviations have no uncertainty: they rest on a suspect point or a rejected alignment",
                      suspects.size()));
    }
    if (!known(options_.tolerance)) return;
    if (!points_.has_sigmas())
      result_.warnings.add("no_sigmas", "the points have no sigmas, so nothing can be decided");
    const double factor = result_.in_doubt ? kMissing : coverage_factor(options_.confidence, 0);
    for (PointDeviation& point : result_.points) {
      if (point.role == Role::surface)
        point.verdict = decide(point.deviation, {point.sigma, factor * point.sigma, factor * point.sigma},
                               -options_.tolerance, options_.tolerance);
    }
    result_.verdict = result_.in_doubt
                          ? Conformity::undecided
                          : decide(result_.profile, result_.profile_uncertainty, -kInfinity, 2 * options_.tolerance);
  }

  const CadModel& model_;
  std::unique_ptr<ModelSurface> surface_;
  const PointSet& points_;
  const DeviateOptions& options_;
  ModelDeviations result_;
  /// The points that give the motion, their gaps, and a row of gains for each of those.
  std::vector<int> aligning_;
  Gaps aligning_gaps_;
  Matrix gains_;
  Freedom freedom_{Vector3::Zero(), Matrix(6, 0)};
  /// What the references scatter by beyond their sigmas, in each coordinate.
  double reference_variance_ = 0;
};

}  // namespace

ModelDeviations deviate(const CadModel& model, const PointSet& points, const DeviateOptions& options) {
  return Deviator(model, points, options).run();
}

}  // namespace sightline
