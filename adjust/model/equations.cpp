#include "adjust/model/equations.h"

#include "adjust/model/bearing.h"

namespace sightline {
namespace {

/// Below this length, in metres, a sight has no direction.
constexpr double kShortest = 1e-9;

struct Function {
  double value = 0;
  Vector3 gradient = Vector3::Zero();
};

double across(const Vector3& line) { return line.head<2>().norm(); }

Function bearing(const Vector3& line) {
  if (line.head<2>().squaredNorm() < square(kShortest)) return {kMissing};
  return {bearing_of(line), bearing_gradient(line)};
}

Function zenith(const Vector3& line) {
  const double level = across(line);
  Function angle{zenith_of(line)};
  if (level > kShortest) {
    angle.gradient = Vector3(line.x() * line.z() / level, line.y() * line.z() / level, -level) / line.squaredNorm();
  }
  return angle;
}

Function length(const Vector3& line) {
  const double norm = line.norm();
  return {norm, norm > kShortest ? Vector3(line / norm) : Vector3::Zero()};
}

Function horizontal(const Vector3& line) { return length({line.x(), line.y(), 0}); }

double angle_residual(double computed, double observed) {
  return known(computed) ? wrap_signed(computed - observed) : 0;
}

/// What the axis errors add to the lean of a vertical sight: their usual terms, a direction's times sin z.
void add_leaning_errors(const Observation& observation, const Vector3& line, const ErrorValues& errors,
                        Equation& equation) {
  using enum InstrumentError;
  if (observation.face_mean) return;
  ErrorValues& by = equation.by_error;
  if (observation.kind == Kind::zenith) {
    by[slot(vertical_index)] = 1;
  } else {
    by[slot(collimation)] = observation.face_two ? -1 : 1;
    by[slot(trunnion_tilt)] = by[slot(collimation)] * std::copysign(1.0, line.z());
  }
  for (int error = 0; error < kInstrumentErrors; ++error) equation.residual += by[error] * errors[error];
}

}  // namespace

Equations::Equations(const Network& network, const Selection& selection, const Earth& earth, const State& state)
    : network_(network), selection_(selection), earth_(earth), state_(state) {
  if (earth.round()) {
    places_.reserve(state.position.size());
    for (const Vector3& position : state.position) places_.push_back(earth.place(position));
  }
  for (const ErrorFlags& flags : selection.errors) has_errors_.push_back(std::ranges::find(flags, true) != flags.end());
}

const Attitude* Equations::attitude_of(const Observation& observation) const {
  if (state_.attitude.empty() || !is_circle_reading(observation.kind)) return nullptr;
  const auto found = state_.attitude.find(observation.from);
  return found == state_.attitude.end() ? nullptr : &found->second;
}

Matrix3 Equations::frame(const Observation& observation) const {
  if (const Attitude* attitude = attitude_of(observation)) return attitude->rotation;
  return earth_.round() ? places_[observation.from].horizon : Matrix3::Identity();
}

Vector3 Equations::sight(const Observation& observation, int target) const {
  if (earth_.round()) {
    const Place& from = places_[observation.from];
    const Place& to = places_[target];
    return frame(observation) * (to.cartesian - from.cartesian + observation.target_height * to.up() -
                                 observation.instrument_height * from.up());
  }
  Vector3 line = state_.position[target] - state_.position[observation.from];
  line.z() += observation.target_height - observation.instrument_height;
  const Attitude* attitude = attitude_of(observation);
  return attitude != nullptr ? Vector3(attitude->rotation * line) : line;
}

void Equations::chain(const Observation& observation, int end, const Vector3& line, const Vector3& gradient,
                      Equation& equation) const {
  const Attitude* attitude = attitude_of(observation);
  if (attitude == nullptr && !earth_.round()) {
    equation.by_point[end] += gradient;
    equation.by_point[0] -= gradient;
    return;
  }
  const Matrix3 to_world = frame(observation).transpose();
  const Vector3 by_turn = cross(line, gradient);
  Vector3 by_target = to_world * gradient;
  Vector3 by_station = -by_target;
  if (attitude != nullptr) {
    equation.by_tilt += Vector2(by_turn.x(), by_turn.dot(attitude->second_axis));
  } else {
    // The horizon turns as the station moves over the sphere.
    by_station += to_world * Vector3(-by_turn.y(), by_turn.x(), 0) / earth_.options().radius;
  }
  if (earth_.round()) {
    by_target = places_[observation.points()[end]].jacobian.transpose() * by_target;
    by_station = places_[observation.from].jacobian.transpose() * by_station;
  }
  equation.by_point[end] += by_target;
  equation.by_point[0] += by_station;
}

void Equations::add_errors(const Observation& observation, const Vector3& line, Vector3& gradient,
                           Equation& equation) const {
  using enum InstrumentError;
  const ErrorValues& errors = state_.errors[observation.instrument];
  ErrorValues& by = equation.by_error;
  const double face = observation.face_two ? -1 : 1;
  const double single = observation.face_mean ? 0 : 1;
  if (observation.kind == Kind::direction) {
    // Without heights a sight counts as level.
    const bool has_slope = (selection_.axes[observation.from] & selection_.axes[observation.to] & kHeight) != 0;
    const Function angle = has_slope && across(line) > kShortest ? zenith(line) : Function{kPi / 2};
    const double sine = std::sin(angle.value);
    const double cosine = std::cos(angle.value);
    by[slot(collimation)] = single * face / sine;
    by[slot(trunnion_tilt)] = single * face * cosine / sine;
    gradient -= angle.gradient * single * face * (errors[slot(collimation)] * cosine + errors[slot(trunnion_tilt)]) /
                square(sine);
    for (int order = 1; order <= kHarmonicOrders; ++order) {
      const double kept = order % 2 == 0 ? 1 : single;
      by[slot(first_harmonic) + 2 * order - 2] = kept * std::cos(order * observation.value);
      by[slot(first_harmonic) + 2 * order - 1] = kept * std::sin(order * observation.value);
    }
  } else if (observation.kind == Kind::zenith) {
    // The residual is in the sense of the reading, which runs backwards in face II.
    by[slot(vertical_index)] = single;
    by[slot(refraction)] = -face * across(line) / (2 * earth_.options().radius);
    gradient -= face * errors[slot(refraction)] * horizontal(line).gradient / (2 * earth_.options().radius);
  } else if (is_distance(observation.kind)) {
    by[slot(distance_offset)] = 1;
    by[slot(distance_scale)] = observation.value;
  }
  for (int error = 0; error < kInstrumentErrors; ++error) equation.residual += by[error] * errors[error];
}

Equation Equations::along_sight(const Observation& observation) const {
  const Vector3 line = sight(observation, observation.to);
  const double sense = network_.compass.sense();
  Equation equation;
  Function computed;
  if (observation.kind == Kind::zenith) {
    computed = zenith(line);
    if (earth_.round()) {
      const double bending = earth_.options().refraction / (2 * earth_.options().radius);
      computed.value -= bending * across(line);
      computed.gradient -= bending * horizontal(line).gradient;
    }
    const double face = observation.face_two ? -1 : 1;
    equation.residual = face * (computed.value - observation.in_face_one());
    computed.gradient *= face;
  } else if (is_distance(observation.kind)) {
    computed = selection_.planar || observation.kind == Kind::horizontal_distance ? horizontal(line) : length(line);
    equation.residual = computed.value - observation.value;
  } else {
    double zero = 0;
    if (observation.kind == Kind::direction) {
      zero = state_.orientation[observation.set];
      equation.by_orientation = -sense;
    } else if (observation.kind == Kind::azimuth) {
      zero = network_.compass.north_bearing();
    } else {
      const Vector3 back_line = sight(observation, observation.back);
      const Function back = bearing(back_line);
      zero = back.value;
      chain(observation, 2, back_line, -sense * back.gradient, equation);
    }
    computed = bearing(line);
    if (!known(computed.value)) equation.by_orientation = 0;
    equation.residual = angle_residual(sense * (computed.value - zero), observation.in_face_one());
    computed.gradient *= sense;
  }
  if (observation.instrument != kNone && has_errors_[observation.instrument]) {
    add_errors(observation, line, computed.gradient, equation);
  }
  chain(observation, 1, line, computed.gradient, equation);
  return equation;
}

Equation Equations::along_plumb_line(const Observation& observation, int direction) const {
  const Vector3 line = sight(observation, observation.to);
  const Observation& read = network_.observations[direction];
  const double sense = network_.compass.sense();
  const double heading = state_.orientation[read.set] + sense * read.in_face_one();
  const Vector3 ahead = direction_at(heading);
  const Vector3 right(ahead.y(), -ahead.x(), 0);
  const double size = std::max(line.norm(), kShortest);
  Equation equation;
  Vector3 axis = sense * right;
  if (observation.kind == Kind::zenith) {
    const double sign = (observation.face_two ? -1 : 1) * std::copysign(1.0, std::cos(observation.value));
    axis = sign * ahead;
    equation.by_orientation = sign * right.dot(line) / size;
    if (read.to == observation.to) equation.residual = -sign * std::sin(observation.in_face_one());
  } else {
    equation.by_orientation = -sense * ahead.dot(line) / size;
  }
  equation.residual += axis.dot(line) / size;
  if (observation.instrument != kNone && has_errors_[observation.instrument] && read.to == observation.to)
    add_leaning_errors(observation, line, state_.errors[observation.instrument], equation);
  chain(observation, 1, line, (axis - line * axis.dot(line) / square(size)) / size, equation);
  return equation;
}

Equation Equations::between_marks(const Observation& observation) const {
  const bool levelling = observation.kind == Kind::height_difference;
  const int axis = levelling ? 2 : axis_of(observation.kind);
  Equation equation;
  equation.residual = -observation.value;
  if (axis == 2) equation.residual += observation.target_height - observation.instrument_height;
  for (int end = 0; end < 2; ++end) {
    const int point = observation.points()[end];
    Function coordinate{state_.position[point][axis], Vector3::Unit(axis)};
    if (earth_.round()) {
      const Place& place = places_[point];
      coordinate = levelling ? Function{place.level, place.jacobian.transpose() * place.up()}
                             : Function{place.cartesian[axis], place.jacobian.row(axis)};
    }
    const double sign = end == 0 ? -1 : 1;
    equation.residual += sign * coordinate.value;
    equation.by_point[end] = sign * coordinate.gradient;
  }
  return equation;
}

Equation Equations::operator()(const Observation& observation) const {
  if (is_coordinate(observation.kind)) {
    const int axis = axis_of(observation.kind);
    Equation equation{.residual = state_.position[observation.to][axis] - (observation.value - earth_.origin()[axis])};
    equation.by_point[1][axis] = 1;
    return equation;
  }
  if (!selection_.plumb.empty() && (observation.kind == Kind::zenith || observation.kind == Kind::direction)) {
    const auto found = selection_.plumb.find({observation.from, observation.to, observation.source.line});
    if (found != selection_.plumb.end()) return along_plumb_line(observation, found->second);
  }
  const bool marks = observation.kind == Kind::height_difference || is_vector(observation.kind);
  return marks ? between_marks(observation) : along_sight(observation);
}

}  // namespace sightline
