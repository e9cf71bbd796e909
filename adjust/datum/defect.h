#pragma once

#include <vector>

#include "adjust/model/model.h"
#include "adjust/model/survey.h"
#include "core/similarity.h"

namespace sightline {

/// The shifts, rotations and scale of a whole network that neither its observations nor its fixed coordinates see.
///
/// The seven motions are put to the observation equations, and their combinations that change nothing are the defect.
/// That finds partial defects too, such as the rotation about one fixed point or about the line through two.
struct Defect {
  /// A basis, one motion a column, about `centre`.
  Matrix motions = Matrix(kMotions, 0);
  Vector3 centre = Vector3::Zero();
  /// Root mean square distance of the points from the centre.
  double radius = 1;
  /// Some observation ties heights to the plan. Otherwise nothing tilts, and scale acts on the plan alone.
  bool spatial = false;
  /// See `sighted_heights`.
  std::vector<double> lift;
  /// As many as the defect, far apart and on well observed points.
  std::vector<Anchor> anchors;

  int size() const { return columns(motions); }
  /// How many independent rotations it holds.
  int rotations() const;
  bool scale() const { return involves(kScale); }
  /// Whether it holds some of one of the seven motions.
  bool involves(int motion) const { return motions.row(motion).norm() * (motion < kFirstRotation ? 1 : radius) > 1e-4; }
  /// It is just some of the seven, whatever the geometry; unlike the turn about a fixed point or a height difference.
  bool plain() const;

  /// How the seven move a point that has these axes.
  MotionMatrix motions_of(const State& state, int point, Axes axes) const;

  /// How the defect moves the unknowns: a column for each of its motions.
  Matrix generators(const Network& network, const Selection& selection, const Layout& layout, const State& state) const;

  /// Moves everything by a similarity, exactly. Fixed coordinates keep their values.
  void move(const Survey& survey, const Selection& selection, const Similarity& motion, State& state) const;
};

Defect find_defect(const Survey& survey, const Selection& selection, const State& state);

}  // namespace sightline
