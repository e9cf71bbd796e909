#pragma once

#include <vector>

#include "adjust/start/graph.h"
#include "core/similarity.h"

namespace sightline {

inline bool has_plan(const Vector3& position) { return known(position.x()) && known(position.y()); }

/// The points and bundles that have been placed in one coordinate system.
struct Frame {
  explicit Frame(const Graph& graph)
      : position(graph.points(), Vector3::Constant(kMissing)),
        rotation(graph.bundles.size(), Matrix3::Constant(kMissing)) {}

  /// Plan and height may be placed apart; what is not placed is missing.
  std::vector<Vector3> position;
  /// Of each bundle: turns its directions into this frame.
  std::vector<Matrix3> rotation;
  /// z is the plumb line, y is the network's y, and lengths are metres.
  bool levelled = true;
  bool northed = false;
  bool scaled = false;

  bool oriented(int bundle) const { return known(rotation[bundle](0, 0)); }
  /// The coordinates that a point needs and lacks.
  Axes lacks(const Graph& graph, int point) const {
    return graph.axes[point] & ((has_plan(position[point]) ? 0 : kPlan) | (known(position[point].z()) ? 0 : kHeight));
  }
  /// The target of a leg as its instrument sees it, or the instrument as its target does.
  Vector3 far_end(const Leg& leg, int near) const {
    const double lift = levelled && scaled ? leg.lift : 0;
    return position[leg.other(near)] + Vector3(0, 0, near == leg.from ? lift : -lift);
  }

  void transform(const Similarity& motion);
  void point_north(const Graph& graph);
};

/// The rotation of a levelled bundle whose zero has this atan2(x, y).
inline Matrix3 bearing_rotation(double bearing) { return rotation_from_vector({0, 0, -bearing}); }

/// Gives a frame the plumb line, north and scale that its contents now imply. Returns whether it gained any.
bool upgrade(const Graph& graph, Frame& frame);

/// The answers to a search's either-or questions, such as on which side of a line a point lies.
class Choices {
 public:
  explicit Choices(std::vector<int> answers) : answers_(std::move(answers)) {}

  /// The next answer, below `options`; 0 where none was laid down.
  int next(int options) {
    if (options < 2) return 0;
    asked_.push_back(options);
    return asked_.size() <= answers_.size() ? answers_[asked_.size() - 1] % options : 0;
  }
  /// The number of options of each question so far.
  const std::vector<int>& asked() const { return asked_; }

 private:
  std::vector<int> answers_;
  std::vector<int> asked_;
};

}  // namespace sightline
