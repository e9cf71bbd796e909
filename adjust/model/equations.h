#pragma once

#include <vector>

#include "adjust/model/earth.h"
#include "adjust/model/selection.h"
#include "adjust/model/state.h"

namespace sightline {

/// One observation equation at one state: computed minus observed, and its derivatives.
struct Equation {
  double residual = 0;
  /// By the coordinates of `from`, `to` and `back`.
  std::array<Vector3, 3> by_point{Vector3::Zero(), Vector3::Zero(), Vector3::Zero()};
  double by_orientation = 0;
  Vector2 by_tilt = Vector2::Zero();
  /// Filled only for an instrument with estimated errors.
  ErrorValues by_error{};
};

/// The observation equations. With l the line of sight in the instrument's frame, from `instrument_height` above the
/// station to `target_height` above the target, z = acos(l_z / |l|), and f = +1 in face I, -1 in face II:
///
///   direction  atan2(l_x, l_y) - orientation + f (c / sin z + i cot z) + Σ (a_k cos k·hz + b_k sin k·hz)
///   zenith     z - k |l_xy| / 2R in face I, a turn minus that in face II; plus the index error in both
///   distance   |l| (1 + scale) + offset
///
/// At the zenith and the nadir neither angle has a derivative. Within 13 mgon of them the two readings are taken as
/// the sight's lean along the direction that was read, and across it, where it is 0. A sight of no length has no
/// angles.
class Equations {
 public:
  /// Keeps references to all four.
  Equations(const Network& network, const Selection& selection, const Earth& earth, const State& state);

  Equation operator()(const Observation& observation) const;

  /// To be called when a point of the state has moved.
  void follow(int point) {
    if (earth_.round()) places_[point] = earth_.place(state_.position[point]);
  }

  /// The line of sight of an observation to `target`, in the frame in which it was measured.
  Vector3 sight(const Observation& observation, int target) const;

  /// Turns a Cartesian vector into that frame.
  Matrix3 frame(const Observation& observation) const;

 private:
  const Attitude* attitude_of(const Observation& observation) const;
  /// Adds the derivatives that follow from `gradient`, the derivative by the line of sight `line`.
  void chain(const Observation& observation, int end, const Vector3& line, const Vector3& gradient,
             Equation& equation) const;
  void add_errors(const Observation& observation, const Vector3& line, Vector3& gradient, Equation& equation) const;
  Equation along_sight(const Observation& observation) const;
  Equation along_plumb_line(const Observation& observation, int direction) const;
  Equation between_marks(const Observation& observation) const;

  const Network& network_;
  const Selection& selection_;
  const Earth& earth_;
  const State& state_;
  /// On a round Earth only.
  std::vector<Place> places_;
  std::vector<bool> has_errors_;
};

}  // namespace sightline
