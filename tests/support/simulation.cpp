#include "tests/support/simulation.h"

#include "core/lists.h"

namespace sightline::testing {
namespace {

double bearing(const Vector3& line) { return std::atan2(line.x(), line.y()); }

/// The line of sight of a faulty telescope at these circle positions.
Vector3 telescope(double hz, double v, const Faults& faults) {
  const Vector3 trunnion = rotation_from_vector({0, -faults.trunnion_tilt, 0}) * Vector3::UnitX();
  const Vector3 straight_up = cross(trunnion, Vector3::UnitY());
  const Vector3 line = std::cos(faults.collimation) * (std::sin(v) * Vector3::UnitY() + std::cos(v) * straight_up) -
                       std::sin(faults.collimation) * trunnion;
  return rotation_from_vector({0, 0, -hz}) * line;
}

/// The readings at which it points along `line`.
Vector2 readings(const Vector3& line, bool face_two, const Faults& faults) {
  const double zenith = std::acos(line.z() / line.norm());
  double hz = bearing(line) + (face_two ? kPi : 0);
  double v = face_two ? kTurn - zenith : zenith;
  for (int i = 0; i < 4 && (faults.collimation != 0 || faults.trunnion_tilt != 0); ++i) {
    const Vector3 aimed = telescope(hz, v, faults);
    hz += wrap_signed(bearing(line) - bearing(aimed));
    v += (face_two ? -1 : 1) * (zenith - std::acos(aimed.z()));
  }
  return {hz + faults.circle_cos * std::cos(2 * hz) + faults.circle_sin * std::sin(2 * hz), v + faults.vertical_index};
}

}  // namespace

Vector3 Simulation::in_box(const Vector3& low, const Vector3& high) {
  Vector3 position;
  for (int axis = 0; axis < 3; ++axis) position[axis] = uniform(low[axis], high[axis]);
  return position;
}

Vector3 Simulation::unit_vector() {
  Vector3 direction;
  for (double& component : direction) component = normal();
  return direction.normalized();
}

int Simulation::point(const std::string& id, const Vector3& position) {
  if (network.files.empty()) network.files.emplace_back("simulation");
  network.points.push_back({.id = id});
  truth.push_back(position);
  attitude.emplace_back(Matrix3::Identity());
  set_of_.push_back(kNone);
  instrument_of_.push_back(kNone);
  return count(truth) - 1;
}

int Simulation::station(const std::string& id, const Vector3& position, double tilt) {
  const int index = point(id, position);
  network.points[index].mounting.levelled = !known(tilt);
  const double towards = uniform(0, kTurn);
  if (known(tilt)) attitude[index] = rotation_from_vector(tilt * Vector3(std::cos(towards), std::sin(towards), 0));
  instrument_of_[index] = count(network.instruments);
  network.instruments.push_back({.name = id});
  new_set(index);
  return index;
}

void Simulation::new_set(int station) {
  attitude[station] = rotation_from_vector({0, 0, uniform(0, kTurn)}) * attitude[station];
  set_of_[station] = count(network.sets);
  network.sets.push_back({station, std::to_string(count(network.sets))});
}

void Simulation::add(Observation observation, double value, double sigma) {
  exact_.push_back(value);
  observation.value = value + noise * sigma * normal();
  if (traits(observation.kind).angular) observation.value = wrap_positive(observation.value);
  observation.sigma = sigma;
  observation.source = {0, line_};
  network.observations.push_back(observation);
}

void Simulation::sight(int station, int target, const Pointing& pointing) {
  Vector3 line = attitude[station] * (truth[target] - truth[station] + Vector3(0, 0, pointing.ht - pointing.hi));
  const double distance = line.norm();
  for (int axis = 0; axis < 3 && pointing_noise > 0; ++axis) line[axis] += pointing_noise * normal();
  const Vector2 angles = readings(line, pointing.face_two, faults);
  ++line_;
  const auto of_kind = [&](Kind kind) {
    return Observation{.kind = kind,
                       .face_two = pointing.face_two && kind != Kind::slope_distance,
                       .from = station,
                       .to = target,
                       .set = kind == Kind::direction ? set_of_[station] : kNone,
                       .instrument = instrument_of_[station],
                       .instrument_height = pointing.hi,
                       .target_height = pointing.ht};
  };
  if (pointing.hz) add(of_kind(Kind::direction), angles[0], sigma_angle);
  if (pointing.v) add(of_kind(Kind::zenith), angles[1], sigma_angle);
  if (pointing.sd)
    add(of_kind(Kind::slope_distance), distance * (1 + faults.distance_scale) + faults.distance_offset, sigma_distance);
}

double Simulation::value_of(const Observation& observation, const std::vector<Vector3>& positions) {
  const Kind kind = observation.kind;
  if (is_coordinate(kind)) return positions[observation.to][axis_of(kind)];
  const Vector3 line = positions[observation.to] - positions[observation.from] +
                       Vector3(0, 0, observation.target_height - observation.instrument_height);
  if (is_vector(kind)) return line[axis_of(kind)];
  if (kind == Kind::height_difference) return line.z();
  if (kind == Kind::horizontal_distance) return std::hypot(line.x(), line.y());
  if (is_distance(kind)) return line.norm();
  if (kind == Kind::zenith) return std::acos(line.z() / line.norm());
  return bearing(line) - (kind == Kind::angle ? bearing(positions[observation.back] - positions[observation.from]) : 0);
}

int Simulation::measure(Kind kind, int from, int to, double sigma, int back) {
  const Observation observation{.kind = kind, .from = from, .to = to, .back = back};
  ++line_;
  add(observation, value_of(observation, truth), sigma);
  return count(network.observations) - 1;
}

void Simulation::correlate_last(int size) {
  const int first = count(network.observations) - size;
  Matrix root(size, size + 1);
  for (double& entry : root.reshaped()) entry = normal();
  Vector errors(size + 1);
  for (double& error : errors) error = normal();
  CorrelatedGroup& group = network.groups.emplace_back();
  for (int i = 0; i < size; ++i) {
    Observation& observation = network.observations[first + i];
    root(i, i) += 2;
    root.row(i) *= observation.sigma / root.row(i).norm();
    observation.value = exact_[first + i] + noise * root.row(i).dot(errors);
    group.observations.push_back(first + i);
  }
  const Matrix covariance = product(root, root.transpose());
  group.covariance.assign(covariance.data(), covariance.data() + covariance.size());
}

void Simulation::give(int point, Role role, double scatter, Axes axes) {
  for (const int axis : axis_list(axes)) {
    network.points[point].given[axis] = truth[point][axis] + scatter * normal();
    network.points[point].role[axis] = role;
  }
}

void Simulation::give_all(double scatter, Axes axes) {
  for (int point = 0; point < count(truth); ++point) {
    if (network.points[point].given_axes() == 0) give(point, Role::free, scatter, axes);
  }
}

}  // namespace sightline::testing
