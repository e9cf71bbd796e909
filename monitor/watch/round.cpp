#include "monitor/watch/round.h"

#include <map>

#include "monitor/watch/faces.h"

namespace sightline {

namespace {

/// The weighted mean of one component's readings.
struct MeanReading {
  void add(double value, double sigma, bool angle) {
    if (weight == 0) first = value;
    weight += 1 / square(sigma);
    sum += (angle ? wrap_signed(value - first) : value - first) / square(sigma);
  }
  double value() const { return weight > 0 ? first + sum / weight : kMissing; }
  double sigma() const { return weight > 0 ? 1 / std::sqrt(weight) : kMissing; }

  double first = 0;
  double sum = 0;
  double weight = 0;
};

struct TargetReadings {
  int target = kNone;
  double rise = 0;
  bool both_faces = false;
  std::array<MeanReading, 3> polar;
  MeanReading horizontal;
  MeanReading height;
};

class StationReducer {
 public:
  explicit StationReducer(const Network& network) : place_of_(network.points.size(), kNone) {}

  void add(const Observation& observation) {
    int& place = place_of_[observation.to];
    const double rise = observation.instrument_height - observation.target_height;
    if (place == kNone) {
      place = count(targets_);
      targets_.push_back({observation.to, rise, observation.face_mean});
    }
    TargetReadings& target = targets_[place];
    // A reading to another height is not one of the same line.
    if (rise != target.rise) return;
    if (observation.kind == Kind::direction) sets_[observation.set].push_back(&observation);
    if (observation.kind == Kind::zenith) target.polar[kUp].add(observation.in_face_one(), observation.sigma, true);
    if (observation.kind == Kind::slope_distance) target.polar[kAlong].add(observation.value, observation.sigma, false);
    if (observation.kind == Kind::horizontal_distance)
      target.horizontal.add(observation.value, observation.sigma, false);
    if (observation.kind == Kind::height_difference) target.height.add(observation.value, observation.sigma, false);
  }

  /// Returns false if some readings cannot be given as polar ones.
  bool reduce(std::vector<PolarReading>& readings) {
    bool polar = true;
    for (const auto& [set, directions] : sets_) polar = add_set(directions, set == sets_.begin()->first) && polar;
    for (const TargetReadings& target : targets_) {
      PolarReading& reading = readings.emplace_back(
          PolarReading{.target = target.target, .rise = target.rise, .both_faces = target.both_faces});
      for (int k = 0; k < 3; ++k)
        std::tie(reading.value[k], reading.sigma[k]) = std::pair(target.polar[k].value(), target.polar[k].sigma());
      const double level = target.horizontal.value();
      if (!known(reading.value[kUp]) && known(level) && known(target.height.value())) {
        reading.value[kUp] = std::atan2(level, target.height.value());
        reading.sigma[kUp] = target.height.sigma() / level;
      }
      if (!known(reading.value[kAlong]) && known(level) && known(reading.value[kUp])) {
        reading.value[kAlong] = level / std::sin(reading.value[kUp]);
        reading.sigma[kAlong] = target.horizontal.sigma();
      }
      polar = polar && (known(reading.value[kUp]) || (!known(level) && !known(target.height.value())));
    }
    return polar;
  }

 private:
  bool add_set(const std::vector<const Observation*>& directions, bool first) {
    std::vector<double> turns;
    for (const Observation* direction : directions) {
      const double earlier = targets_[place_of_[direction->to]].polar[kAcross].value();
      if (!first && known(earlier)) turns.push_back(earlier - direction->in_face_one());
    }
    if (!first && turns.empty()) return false;
    const double turn = first ? 0 : median_angle(turns);
    for (const Observation* direction : directions)
      targets_[place_of_[direction->to]].polar[kAcross].add(direction->in_face_one() + turn, direction->sigma, true);
    return true;
  }

  std::vector<int> place_of_;
  std::vector<TargetReadings> targets_;
  std::map<int, std::vector<const Observation*>> sets_;
};

}  // namespace

void reduce_round(Network network, double alpha, Round& round) {
  const FaceScreening faces = mean_faces(network, alpha);
  for (const std::string& sight : faces.rejected) round.findings.rejected.push_back("both faces " + sight);
  round.findings.variance = faces.variance;
  std::map<int, StationReducer> reducers;
  std::map<int, ErrorFlags> estimates;
  for (const Observation& observation : network.observations) {
    if (observation.from == kNone || observation.kind == Kind::scale_bar) continue;
    reducers.try_emplace(observation.from, network).first->second.add(observation);
    if (observation.instrument != kNone)
      estimates.try_emplace(observation.from, network.instruments[observation.instrument].estimate);
  }
  for (auto& [station, reducer] : reducers) {
    StationReadings& own =
        round.stations.emplace_back(StationReadings{.station = station, .estimate = estimates[station]});
    round.other_readings = !reducer.reduce(own.readings) || round.other_readings;
  }
  round.network = std::move(network);
}

}  // namespace sightline
