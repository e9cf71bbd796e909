#pragma once

#include <map>
#include <memory>
#include <set>

#include "core/inspection_plan.h"
#include "fitting/fit.h"

namespace sightline {

/// A feature of a plan on one set of points.
struct Feature {
  std::string id;
  /// Why there is no such feature on these points; empty if there is.
  std::string error;
  Shape shape;
  /// The points on its surface, with the offset of the targets taken off. A construction has none.
  std::vector<Vector3> contacts;
  /// What a zone of orientation or location must hold: the points of a plane or a line, the ends of an axis over the
  /// measured length, or a centre.
  std::vector<Vector3> outline;
  /// Its points in the set, without outliers.
  std::vector<int> members;
  /// It, or something that it is made from, could as well be quite another shape.
  bool ambiguous = false;
  /// It rests on a point whose station had drifted.
  bool suspect = false;
  bool tangent = false;
  /// Of a feature of size: its diameter or width; and those of the largest and the smallest gauge about its own axis
  /// or median plane that have all its points outside and inside.
  double size = kMissing;
  double inscribed = kMissing;
  double circumscribed = kMissing;
  /// How far the points of a free-form surface, or a single point, stand off the material. They are its contacts.
  double standoff = 0;

  /// Of a fitted feature. The surface lies about `origin`.
  FitOptions options;
  Association association;
  Vector3 origin = Vector3::Zero();
  /// The first fit, and all points that it was given. Repetitions have none.
  std::shared_ptr<const ShapeFit> fit;
  std::shared_ptr<const PointSet> given;
};

/// The features of a plan, then the measured points that it names as features.
class Features {
 public:
  /// Builds every feature that can be built; the others get their error.
  Features(const InspectionPlan& plan, const PointSet& points, const std::set<std::string>& suspects = {});
  /// The same features on points that have moved a little. `offset_error` is that of the targets' offsets, in sigmas.
  Features(const Features& earlier, const InspectionPlan& plan, const PointSet& points, double offset_error);

  const std::vector<Feature>& all() const { return all_; }
  /// Throws GeometryError, naming the feature in its `role` and the cause, if there is none or it has an error.
  const Feature& get(const std::string& id, std::string_view role = "feature") const;
  /// Null in those cases.
  const Feature* find(const std::string& id) const;

  /// Gives the features of nominal points the nominals that the plan states itself.
  void state_nominals(const InspectionPlan& plan);

 private:
  void add_point(const std::string& id, const PointSet& points, const PointFinder& finder, double offset);
  FitOptions options_for(const FeaturePlan& plan, const PointSet& given) const;
  void fit_first(const FeaturePlan& plan, const PointSet& given, Feature& feature) const;
  void fit_again(const FeaturePlan& plan, const PointSet& points, double offset_error, Feature& feature) const;
  /// The centres of the features that it passes through.
  PointSet centres(const FeaturePlan& plan) const;
  void construct(const FeaturePlan& plan, Feature& feature) const;
  /// A line through the centres of circles, or a median plane, takes its size from those.
  void inherit_size(const FeaturePlan& plan, Feature& feature) const;

  std::vector<Feature> all_;
  std::map<std::string, int> index_;
  /// The middle of the part, from which the normals of planes point away.
  Vector3 middle_ = Vector3::Zero();
};

/// Null for a measured point that stands for a feature.
const FeaturePlan* plan_of(const InspectionPlan& plan, const std::string& id);

/// Every name that a plan uses in place of a feature without defining it. These must be points.
std::vector<std::string> named_points(const InspectionPlan& plan);

/// The points of a set that a plan uses, in their order.
std::vector<int> points_used(const InspectionPlan& plan, const PointSet& points);

}  // namespace sightline
