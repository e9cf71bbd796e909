#include "fitting/inspection/inspect.h"

#include <fmt/format.h>

#include "core/errors.h"
#include "core/progress.h"
#include "core/text.h"
#include "fitting/inspection/profiles.h"
#include "fitting/inspection/trial_errors.h"
#include "fitting/monte_carlo.h"
#include "fitting/solve/least_squares.h"

namespace sightline {
namespace {

Features nominal_features(const InspectionPlan& plan) {
  InspectionPlan ideal = plan;
  for (FeaturePlan& feature : ideal.features) {
    feature.fit.criterion = Criterion::least_squares;
    feature.fit.reject_outliers = false;
    // These name places and directions in the frame of the measurement.
    if (feature.fit.facing || PointFinder(plan.nominals).find({feature.facing + feature.away_from}).points.empty()) {
      feature.fit.facing.reset();
      feature.facing.clear();
      feature.away_from.clear();
      if (feature.nominal_direction.allFinite()) feature.fit.facing = feature.nominal_direction;
    }
  }
  Features features(ideal, plan.nominals);
  features.state_nominals(ideal);
  return features;
}

/// Scales the points to 20 °C, and adds the plan's own sigma to theirs.
PointSet prepared(const InspectionPlan& plan, PointSet points) {
  for (Vector3& position : points.positions) position *= plan.part.scale();
  points.forget_zero_sigmas();
  points.add_variance(square(plan.point_sigma));
  return points;
}

/// The deviations of a profile, in the frame of the points.
DeviationMap profile_map(const Characteristic& characteristic, const Feature& feature, const PlacedZones& placed,
                         std::vector<std::string> ids) {
  const std::vector<Vector3> points = profile_points(feature);
  const Gaps& gaps = placed.members.at(characteristic.id).gaps;
  const Scatter scatter = scatter_of({points});
  DeviationMap map = map_deviations({ShapeKind::surface, scatter.mean, scatter.axes.col(0)}, points);
  map.ids = std::move(ids);
  for (int i = 0; i < count(points); ++i) {
    const Vector3 normal = placed.motion.rotation.transpose() * gaps.normals.col(i).normalized();
    map.marks.push_back({points[i] - feature.standoff * normal, normal, gaps.values[i] + characteristic.zone_middle});
  }
  return map;
}

/// Those whose size gives a bonus or a datum's play, and those that they are made from.
std::set<std::string> gauged_features(const InspectionPlan& plan) {
  std::set<std::string> gauged;
  for (const Characteristic& characteristic : plan.characteristics) {
    if (characteristic.material.applies()) gauged.insert(characteristic.features[0]);
    for (int k = 0; k < count(characteristic.datum_materials); ++k) {
      if (characteristic.datum_materials[k].applies()) gauged.insert(characteristic.datums[k]);
    }
  }
  for (const FeaturePlan& feature : plan.features) {
    if (gauged.contains(feature.id) && feature.construction != Construction::points)
      gauged.insert(feature.sources.begin(), feature.sources.end());
  }
  return gauged;
}

class Inspector {
 public:
  Inspector(const Drawing& drawing, PointSet points, Features actual, const Suspicion& suspicion)
      : plan_(drawing.plan), drawing_(drawing), points_(std::move(points)), part_(drawing, std::move(actual)) {
    if (!plan_.aligns()) part_.alignment.suspect = suspicion.frame;
  }

  Inspection run() {
    result_.alignment = part_.alignment;
    result_.alignment.motion.scale = plan_.part.scale();
    result_.alignment_error = part_.alignment_error;
    for (int i = 0; i < count(part_.actual.all()); ++i) result_.features.push_back(describe_feature(i));
    const bool given_sigmas = points_.has_sigmas();
    if (!given_sigmas) estimate_noise();
    const PointSet truth = likely_truth(given_sigmas);
    const AlignedPart true_part(drawing_, Features(part_.actual, plan_, truth, 0));
    for (const Characteristic& characteristic : plan_.characteristics) evaluate(characteristic, true_part);
    if (points_.has_sigmas()) simulate(truth, true_part);
    for (int i = 0; i < count(errors_); ++i) conclude(errors_[i], result_.characteristics[i]);
    const bool proven = result_.count_of(Conformity::undecided) == 0 && result_.count_of(Conformity::conforms) > 0;
    const bool fails = result_.count_of(Conformity::does_not_conform) > 0 ||
                       std::ranges::any_of(result_.characteristics, &CharacteristicResult::size_fails);
    result_.verdict = fails                 ? Conformity::does_not_conform
                      : !result_.complete() ? Conformity::not_evaluated
                      : proven              ? Conformity::conforms
                                            : Conformity::undecided;
    return std::move(result_);
  }

 private:
  FeatureResult describe_feature(int index) {
    const Feature& feature = part_.actual.all()[index];
    FeatureResult result{.id = feature.id, .error = feature.error, .criterion = feature.options.criterion};
    if (index < count(plan_.features)) result.construction = plan_.features[index].construction;
    result.deviation_map.shape.kind = feature.shape.kind;
    if (!feature.error.empty()) return result;
    result.deviation_map = map_deviations(feature.shape, feature.outline);
    if (const ShapeFit* fit = feature.fit.get()) {
      Surface surface = feature.association.surface;
      const double lift = (feature.shape.point - fit->shape.point).dot(surface.direction());
      if (feature.tangent) surface = surface.moved(kShiftW, lift);
      result.deviation_map =
          map_deviations(surface, feature.origin, feature.options.offset, *feature.given, fit->rejected);
      result.rms = fit->rms;
      result.form = fit->form;
      // A construction through centres is meant to have no more of them than it takes.
      result.poorly_determined = !fit->doubts.empty() && (result.construction == Construction::points || fit->dof > 0);
      for (const std::string& doubt : result.poorly_determined ? fit->doubts : std::vector<std::string>())
        result_.warnings.add("fit_in_doubt", fmt::format("feature {}: {}", quote(feature.id), doubt));
      if (!fit->rejected.empty()) {
        result_.warnings.add("outliers_rejected", fmt::format("feature {}: rejected as outliers: {}", quote(feature.id),
                                                              list_names(feature.given->subset(fit->rejected).ids)));
      }
    }
    result.deviation_map.move(part_.alignment.motion);
    if (const Feature* nominal = drawing_.nominal.find(feature.id)) result.nominal = nominal->shape;
    result.side = side_of(plan_, feature.id);
    return result;
  }

  /// Each point gets the scatter of all features, or that of its own if it is larger.
  void estimate_noise() {
    double squares = 0;
    for (const Feature& feature : part_.actual.all()) {
      if (!feature.fit || feature.members.empty() || !known(feature.fit->stdev)) continue;
      squares += square(feature.fit->stdev) * feature.fit->residual_dof;
      variance_dof_ += feature.fit->residual_dof;
    }
    const std::string advice = "set sigma under [measurement] in the plan";
    if (variance_dof_ == 0) {
      result_.warnings.add("no_sigmas",
                           "the points have no sigmas and none to spare, so nothing can be decided; " + advice);
      return;
    }
    result_.estimated_sigma = std::sqrt(squares / variance_dof_);
    const Matrix3 unit = Vector3(1, 1, points_.planar ? 0 : 1).asDiagonal();
    points_.covariances.assign(points_.size(), square(result_.estimated_sigma) * unit);
    for (const Feature& feature : part_.actual.all()) {
      for (const int point : feature.fit ? feature.members : std::vector<int>()) {
        if (square(feature.fit->stdev) > points_.covariances[point](0, 0))
          points_.covariances[point] = square(feature.fit->stdev) * unit;
      }
    }
    result_.warnings.add(
        "no_sigmas",
        "the points have no sigmas, so their scatter about the features stands in. That takes form errors for noise, "
        "and misses errors that the points share; " +
            advice);
  }

  /// Noise biases the features that rest on extreme points, so their points start without what is likely noise.
  PointSet likely_truth(bool given_sigmas) const {
    PointSet truth = points_;
    const std::set<std::string> gauged = gauged_features(plan_);
    for (const Feature& feature : part_.actual.all()) {
      if (!feature.fit ||
          (feature.options.criterion == Criterion::least_squares && !feature.tangent && !gauged.contains(feature.id)))
        continue;
      const std::optional<ChiSquareTest>& test = feature.fit->global_test;
      const double share = given_sigmas && test ? share_of_form(test->statistic, test->dof) : 0;
      for (const int point : feature.members) {
        const Vector3 local = points_.positions[point] - feature.origin;
        truth.positions[point] =
            feature.origin + share * local + (1 - share) * feature.association.least_squares.foot(local);
      }
    }
    return truth;
  }

  void evaluate(const Characteristic& characteristic, const AlignedPart& true_part) {
    CharacteristicResult& result = result_.characteristics.emplace_back(CharacteristicResult{characteristic});
    std::optional<TrialErrors>& errors = errors_.emplace_back();
    try {
      if (!characteristic.obstacle.empty()) throw GeometryError(characteristic.obstacle);
      const Measure first = measure(characteristic, part_);
      errors.emplace(characteristic.type, first, measure(characteristic, true_part, &first));
      result.actual = first.value;
      result.offset = first.offset;
      if (first.zone) result.zone_dimensions = zone_dimensions(characteristic, *first.zone);
      if (first.placed) result.datum_shift = first.placed->datum_shift;
      if (known(first.bonus)) {
        result.stated_tolerance = characteristic.upper;
        result.bonus = first.bonus;
        result.size = first.size;
        result.plan.upper += first.bonus;
      }
      if (!first.surface && !is_profile(characteristic.type)) return;
      const Feature& feature = part_.actual.get(characteristic.features[0]);
      const PointSet contacts{feature.contacts,
                              feature.members.empty() ? feature.given->ids : points_.subset(feature.members).ids};
      result.deviation_map = first.surface ? map_deviations(*first.surface, feature.origin, 0, contacts)
                                           : profile_map(characteristic, feature, *first.placed, contacts.ids);
      result.deviation_map->move(part_.alignment.motion);
    } catch (const GeometryError& error) {
      result.error = error.what();
    }
  }

  int zone_dimensions(const Characteristic& characteristic, const Deviations& zone) const {
    if (zone.group < 3) return zone.group;
    const ShapeKind kind = part_.actual.get(characteristic.features[0]).shape.kind;
    if (kind == ShapeKind::plane || characteristic.type == Measurand::symmetry) return 1;
    return characteristic.type == Measurand::position && is_central(kind) && !is_ring(kind) ? 3 : 2;
  }

  void simulate(const PointSet& truth, const AlignedPart& true_part) {
    const bool weighted = std::ranges::any_of(plan_.features, [](const FeaturePlan& own) { return own.fit.weighted; });
    const int trials = trials_for({.trials = plan_.trials}, weighted ? truth : PointSet{truth.positions}, 2000);
    result_.trials = trials;
    PointNoise noise(truth);
    noise.balance(trials, 2);
    const Vector3 fixed = plan_.aligns() ? centroid(truth.positions) : Vector3::Zero();
    PointSet moved = truth;
    std::vector<Quantities> squares(result_.features.size(), Quantities::Zero());
    for (int trial = 0; trial < trials; ++trial) {
      report_stage("simulating errors");
      const Vector errors = noise.draw(2);
      const double stretch = plan_.part.sigma_scale() * errors.tail<2>()[0];
      for (int i = 0; i < truth.size(); ++i)
        moved.positions[i] = truth.positions[i] + stretch * (truth.positions[i] - fixed) + errors.segment<3>(3L * i);
      const AlignedPart part(drawing_, Features(true_part.actual, plan_, moved, errors.tail<2>()[1]));
      for (int i = 0; i < count(squares); ++i)
        squares[i] += (aligned_values(part, i) - aligned_values(true_part, i)).cwiseAbs2();
      for (int i = 0; i < count(errors_); ++i) add_trial(plan_.characteristics[i], part, errors_[i]);
    }
    for (int i = 0; i < count(squares); ++i)
      result_.features[i].sigma = shape_from(part_.actual.all()[i].shape.kind, (squares[i] / trials).cwiseSqrt());
  }

  static Quantities aligned_values(const AlignedPart& part, int feature) {
    return quantities_of(moved(part.actual.all()[feature].shape, part.alignment.motion));
  }

  static void add_trial(const Characteristic& characteristic, const AlignedPart& part,
                        std::optional<TrialErrors>& errors) {
    try {
      if (errors) errors->add(measure(characteristic, part, &errors->first()));
    } catch (const GeometryError&) {
      // The missing trials are counted.
      return;
    }
  }

  void conclude(const std::optional<TrialErrors>& errors, CharacteristicResult& result) {
    if (!errors) return;
    const Characteristic& plan = result.plan;
    const double factor = coverage_factor(plan_.confidence, 0);
    if (errors->first().suspect) {
      result.error = "no uncertainty: it rests on a suspect point or a rejected alignment";
    } else if (errors->first().ambiguous) {
      result.error = "no uncertainty: a quite different shape fits one of its features equally well";
    } else if (result_.trials == 0) {
      result.error = "no uncertainty: the points have no sigmas";
    } else {
      const Uncertainty own =
          errors->uncertainty(plan_.confidence, result_.trials).with_dof(plan_.confidence, variance_dof_);
      result.uncertainty = {std::hypot(own.sigma, plan.sigma), std::hypot(own.below, factor * plan.sigma),
                            std::hypot(own.above, factor * plan.sigma)};
      if (!known(own.sigma))
        result.error = "no uncertainty: its features could not be computed in too many of the trials";
      check_size(*errors, result);
    }
    result.verdict =
        plan.toleranced() ? decide(result.actual, result.uncertainty, plan.lower, plan.upper) : Conformity::reported;
    // With the missing member the pattern could only fit worse, so that a failure stands.
    if (errors->first().placed && errors->first().placed->incomplete && result.verdict == Conformity::conforms) {
      result.verdict = Conformity::undecided;
      result.error = "another feature of its pattern is missing, and could change where the zones lie";
    }
    if (plan.toleranced() && result.error.empty()) assess(*errors, result);
  }

  void assess(const TrialErrors& errors, CharacteristicResult& result) {
    const Characteristic& plan = result.plan;
    const double bonus = known(result.bonus) ? result.bonus : 0;
    result.risk_case = {result.actual - bonus,
                        result.uncertainty,
                        plan_.confidence,
                        variance_dof_,
                        plan.lower,
                        plan.upper - bonus,
                        is_zone(plan.type) && !known(result.bonus),
                        plan.process};
    result.risk = assess_risk(result.risk_case);
    result.simulated_errors = errors.errors();
    if (plan.process.given() && !known(result.risk.conforming_with_process))
      result_.warnings.add("process_disagrees",
                           fmt::format("no. {} is far from what its process makes, so its probability rests on the "
                                       "measurement alone; the process may have changed",
                                       plan.id));
  }

  void check_size(const TrialErrors& errors, CharacteristicResult& result) {
    const MaterialCondition& condition = result.plan.material;
    if (!condition.applies()) return;
    const Uncertainty uncertainty = errors.size_uncertainty(plan_.confidence).with_dof(plan_.confidence, variance_dof_);
    result.size_fails =
        decide(result.size, uncertainty, condition.smallest, condition.largest) == Conformity::does_not_conform;
    if (result.size_fails) {
      result_.warnings.add("size_out_of_limits",
                           fmt::format("feature {} is {} the size that no. {} allows it, so the part does not conform",
                                       quote(result.plan.features[0]),
                                       result.size > condition.largest ? "above" : "below", result.plan.id));
    }
  }

  const InspectionPlan& plan_;
  const Drawing& drawing_;
  PointSet points_;
  AlignedPart part_;
  /// 0 if the variances are known.
  int variance_dof_ = 0;
  /// None for a characteristic that could not be measured.
  std::vector<std::optional<TrialErrors>> errors_;
  Inspection result_;
};

}  // namespace

int Inspection::count_of(Conformity conformity) const {
  return static_cast<int>(std::ranges::count(characteristics, conformity, &CharacteristicResult::verdict));
}

std::pair<double, double> Inspection::conforming() const {
  double least = 1;
  double most = 1;
  for (const CharacteristicResult& result : characteristics) {
    if (!result.plan.toleranced()) continue;
    if (!known(result.risk.probability())) return {kMissing, kMissing};
    const double own = result.size_fails ? 0 : result.risk.probability();
    least -= 1 - own;
    most = std::min(most, own);
  }
  return {std::max(least, 0.0), most};
}

bool Inspection::complete() const {
  return count_of(Conformity::not_evaluated) == 0 && alignment_error.empty() &&
         std::ranges::all_of(features, [](const FeatureResult& feature) { return feature.error.empty(); });
}

Inspection inspect(const InspectionPlan& plan, PointSet points, const Suspicion& suspicion) {
  points = prepared(plan, std::move(points));
  Features actual(plan, points, suspicion.points);
  InspectionPlan completed = plan;
  Diagnostics warnings;
  const auto model = plan.model ? std::make_unique<ModelNominals>(plan, actual) : nullptr;
  if (model) model->complete(completed, actual, warnings);
  const Drawing drawing{completed, nominal_features(completed), model.get()};
  Inspection result = Inspector(drawing, std::move(points), std::move(actual), suspicion).run();
  if (model && !(plan.aligns() && result.alignment_error.empty())) result.model_pose = model->pose().inverse();
  result.warnings.prepend(warnings);
  return result;
}

}  // namespace sightline
