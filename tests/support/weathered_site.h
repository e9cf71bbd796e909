#pragma once

#include <functional>
#include <random>
#include <string>
#include <vector>

#include "core/algebra.h"
#include "core/sighting.h"
#include "monitor/watch/monitor.h"

namespace sightline::testing {

/// The errors of a real site, each with a switch.
struct SiteEffects {
  bool air = true;
  bool thermometer = true;
  bool refraction = true;
  bool pillar = true;
  bool breathing = true;
  bool lasting_errors = true;
  bool gaps = true;
  bool wrong_prisms = true;
  bool optimistic_sigmas = true;
  /// Beyond what the monitor assumes: one reading in 200 is off by some millimetres, errors have Student's tails, and
  /// the thermometer fails for hours.
  bool mishaps = false;

  static SiteEffects none() { return {false, false, false, false, false, false, false, false, false}; }
};

/// By default the reference site: 6 reference prisms all round, 20 objects, and hourly rounds in two faces.
struct SiteDesign {
  int stations = 1;
  int references = 6;
  int objects = 20;
  double interval = 3600;
  /// Multiply the distances, which reach 300 m; and the sizes of all effects.
  double reach = 1;
  double strength = 1;
  /// The angle within which all prisms lie, seen from the first station.
  double sector = kTurn;
  bool fixed_station = false;
  SiteEffects effects;

  /// Geometry, interval and strengths drawn by a seed.
  static SiteDesign drawn(unsigned seed, int stations);
};

/// A site in the open and its total stations. It shares no formula with the monitor: the sun is a half wave under
/// clouds that change, the structure follows the air by a pure delay or with a time constant of its own, and the
/// readings are made from the geometry.
class WeatheredSite {
 public:
  WeatheredSite(unsigned seed, const SiteDesign& design);

  /// The readings of the next round.
  std::vector<Sighting> measure();
  /// The same as the monitor takes them, with the air corrected by the thermometer if there is one.
  Round next_round();

  /// The time of the next round, in seconds since the first.
  double elapsed() const { return epoch_ * design_.interval; }
  double time() const { return start_ + elapsed(); }
  int epoch() const { return epoch_; }
  /// The sigma of the mean of two faces at a prism, in a direction.
  double sigma_of(const std::string& id, const Vector3& direction) const;
  double stated_angle_sigma() const;
  double stated_distance_sigma() const;

  struct Prism {
    std::string id;
    Vector3 place;
    bool reference = false;
    /// Its movement for a kelvin, how long it takes over it, and what it has taken of the air's temperature so far.
    Vector3 breathing = Vector3::Zero();
    double lag = 0;
    double warmth = 0;
  };
  /// The references `R1`…, then the objects `P1`…, of which the first is 110 m away at the reference site.
  std::vector<Prism> prisms;
  std::vector<Vector3> stations;
  /// Real movement of a prism or a station, by its name and `elapsed()`.
  std::function<Vector3(const std::string&, double)> movement;

 private:
  struct Line {
    double refraction_swing = 0;
    double air_offset = 0;
    double flicker = 0;
    Vector3 error = Vector3::Zero();
  };

  double uniform(double low, double high) { return std::uniform_real_distribution(low, high)(random_); }
  double normal() { return std::normal_distribution()(random_); }
  /// The next value of a unit AR(1) process with this time constant.
  double wander(double value, double time_constant);
  double air_at(double seconds) const;
  void advance_weather();
  void sight(int station, int prism, const Vector3& end, std::vector<Sighting>& sightings);

  SiteDesign design_;
  std::mt19937_64 random_;
  double start_;
  int epoch_ = 0;
  /// By day: the share of sunshine. By hour, from a day before the start: the fronts, in sigmas.
  std::vector<double> sunshine_;
  std::vector<double> fronts_;
  double sun_ = 0;
  double air_ = 0;
  double pressure_front_ = 0;
  double thermometer_back_ = 0;
  std::vector<std::vector<Line>> lines_;
};

}  // namespace sightline::testing
