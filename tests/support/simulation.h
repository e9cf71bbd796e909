#pragma once

#include <random>
#include <string>
#include <vector>

#include "core/algebra.h"
#include "core/network.h"

namespace sightline::testing {

/// What one pointing measures.
struct Pointing {
  bool hz = true;
  bool v = true;
  bool sd = false;
  bool face_two = false;
  double hi = 0;
  double ht = 0;
};
inline constexpr Pointing kAngles{};
inline constexpr Pointing kPolar{.sd = true};
inline constexpr Pointing kDirection{.v = false};

/// The faults of a simulated instrument.
struct Faults {
  double collimation = 0;
  double trunnion_tilt = 0;
  double vertical_index = 0;
  double distance_offset = 0;
  double distance_scale = 0;
  /// Of twice the circle reading.
  double circle_cos = 0;
  double circle_sin = 0;
};

/// A known world and noisy observations of it. It shares no formula with the adjustment: axis errors are made by
/// turning the telescope's axes, not by the adjustment's first-order terms.
class Simulation {
 public:
  explicit Simulation(unsigned seed) : random_(seed) {}

  double uniform(double low, double high) { return std::uniform_real_distribution(low, high)(random_); }
  double normal() { return std::normal_distribution()(random_); }
  int pick(int below) { return static_cast<int>(random_() % static_cast<unsigned>(below)); }
  Vector3 in_box(const Vector3& low, const Vector3& high);
  Vector3 unit_vector();

  int point(const std::string& id, const Vector3& position);
  /// With a random orientation and its own instrument. Any tilt, even 0, makes it a freely tilted station.
  int station(const std::string& id, const Vector3& position, double tilt = kMissing);
  /// Begins another direction set, with another zero.
  void new_set(int station);

  void sight(int station, int target, const Pointing& pointing = kAngles);
  /// Any other kind. Returns the index of the observation.
  int measure(Kind kind, int from, int to, double sigma, int back = kNone);
  void scale_bar(int from, int to) { measure(Kind::scale_bar, from, to, 2e-6); }
  /// Makes the last observations correlated, with a random covariance and errors drawn from it.
  void correlate_last(int size);

  /// Gives a point its true coordinates, with some scatter, on `axes`.
  void give(int point, Role role = Role::free, double scatter = 0, Axes axes = kSpace);
  void give_all(double scatter = 0, Axes axes = kSpace);

  /// The error-free value of an observation that is no direction, if the points were at `positions`. Stations are
  /// levelled.
  static double value_of(const Observation& observation, const std::vector<Vector3>& positions);

  Network network;
  std::vector<Vector3> truth;
  /// By point: from the world into the instrument's frame, with y through the zero of its current set.
  std::vector<Matrix3> attitude;
  Faults faults;
  double sigma_angle = 0.15e-3 * kGon;
  double sigma_distance = 0.6e-3;
  /// The errors are this many times as large as their stated sigmas.
  double noise = 1;
  /// The sigma of a target's place across the line of sight, at each pointing.
  double pointing_noise = 0;

 private:
  void add(Observation observation, double value, double sigma);

  std::mt19937_64 random_;
  std::vector<int> set_of_;
  std::vector<int> instrument_of_;
  std::vector<double> exact_;
  int line_ = 1;
};

}  // namespace sightline::testing
