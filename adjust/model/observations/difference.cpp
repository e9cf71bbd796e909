// Height differences, which follow the level surfaces, and the components of vectors, which are Cartesian.

#include "adjust/model/line_functions.h"
#include "adjust/model/observation_type.h"

namespace sightline {
namespace {

Equation difference_equation(const Equations& equations, const Observation& observation) {
  const bool levelling = observation.kind == Kind::height_difference;
  const int axis = levelling ? 2 : axis_of(observation.kind);
  Equation equation;
  equation.residual = -observation.value;
  if (axis == 2) equation.residual += observation.target_height - observation.instrument_height;
  for (int end = 0; end < 2; ++end) {
    const int point = observation.points()[end];
    LineFunction coordinate{equations.state().position[point][axis], Vector3::Unit(axis)};
    if (equations.earth().round()) {
      const Place& place = equations.place(point);
      coordinate = levelling ? LineFunction{place.level, place.jacobian.transpose() * place.up()}
                             : LineFunction{place.cartesian[axis], place.jacobian.row(axis)};
    }
    const double sign = end == 0 ? -1 : 1;
    equation.residual += sign * coordinate.value;
    equation.by_point[end] = sign * coordinate.gradient;
  }
  return equation;
}

std::vector<Tie> difference_ties(const Network& network, int index) {
  const Observation& own = network.observations[index];
  if (traits(own.kind).axes == kHeight) return {{.to = own.to, .rise = own.value}};
  if (own.kind != Kind::vector_y || index == 0) return {};
  const Observation& x = network.observations[index - 1];
  if (x.kind != Kind::vector_x || x.points() != own.points()) return {};
  return {{.to = own.to,
           .zero = Tie::Zero::network,
           .hz = std::atan2(x.value, own.value),
           .horizontal = std::hypot(x.value, own.value)}};
}

}  // namespace

ObservationType difference_type() { return {difference_equation, difference_ties}; }

}  // namespace sightline
