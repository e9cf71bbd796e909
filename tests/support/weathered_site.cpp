#include "tests/support/weathered_site.h"

#include <fmt/format.h>

#include <map>

namespace sightline::testing {

namespace {

constexpr double kMilligon = 1e-3 * kGon;
constexpr double kAngleSigma = 0.2 * kMilligon;
constexpr double kDistanceSigma = 0.6e-3;
/// 2026-03-01, and the air in which the distance meter needs no correction.
constexpr double kFirstDay = 1772323200;
constexpr double kMeanTemperature = 12;
constexpr double kMeanPressure = 101325;
constexpr int kMostDays = 800;

/// By how much the air shortens the distances that the meter shows.
double air_scale(double temperature, double pressure) {
  return 286.3e-6 * (1 - pressure / kMeanPressure * (273.15 + kMeanTemperature) / (273.15 + temperature));
}

}  // namespace

SiteDesign SiteDesign::drawn(unsigned seed, int stations) {
  std::mt19937_64 random(seed * 7919 + 5);
  const auto uniform = [&](double low, double high) { return std::uniform_real_distribution(low, high)(random); };
  constexpr std::array kIntervals{900.0, 1800.0, 3600.0, 3600.0, 7200.0};
  return {.stations = stations,
          .references = 4 + static_cast<int>(random() % 5),
          .objects = 8 + static_cast<int>(random() % 23),
          .interval = kIntervals[random() % kIntervals.size()],
          .reach = uniform(0.3, 1.6),
          .strength = uniform(0.6, 1.6),
          .sector = random() % 3 == 0 ? uniform(2, 4) : kTurn};
}

WeatheredSite::WeatheredSite(unsigned seed, const SiteDesign& design)
    : design_(design), random_(seed), start_(kFirstDay + kHour * std::floor(uniform(0, 24))) {
  const auto add = [&](const std::string& id, double bearing, double distance, bool reference) {
    const double length = design.reach * distance;
    Prism prism{id, length * Vector3(std::sin(bearing), std::cos(bearing), uniform(-0.05, 0.15)), reference};
    if (!reference)
      prism.breathing = design.strength * uniform(0.2e-3, 0.3e-3) * Vector3(normal(), normal(), normal()).normalized();
    // A negative lag is a pure delay.
    prism.lag = seed % 2 == 0 ? -3 * kHour : uniform(1.5, 5) * kHour;
    prisms.push_back(prism);
  };
  for (int i = 0; i < design.references; ++i)
    add(fmt::format("R{}", i + 1), design.sector * (i + uniform(0.2, 0.8)) / design.references, uniform(60, 300), true);
  for (int i = 0; i < design.objects; ++i)
    add(fmt::format("P{}", i + 1), uniform(0, design.sector), i == 0 ? 110 : uniform(20, 280), false);
  for (int k = 0; k < design.stations; ++k) {
    stations.emplace_back(design.reach * k * Vector3(uniform(-60, -30), uniform(-60, -30), 2));
    lines_.emplace_back(prisms.size());
    for (Line& line : lines_.back())
      line = {design.strength * uniform(0.2, 1), uniform(-2, 2), normal(), {normal(), normal(), normal()}};
  }
  for (int day = 0; day < kMostDays; ++day) sunshine_.push_back(uniform(0.1, 1));
  fronts_ = {normal()};
  for (int hour = 0; hour < 24 * kMostDays; ++hour)
    fronts_.push_back(0.986 * fronts_.back() + std::sqrt(1 - square(0.986)) * normal());
  for (Prism& prism : prisms) prism.warmth = air_at(-3 * kHour);
}

double WeatheredSite::wander(double value, double time_constant) {
  const double kept = std::exp(-design_.interval / time_constant);
  const double tails = design_.effects.mishaps ? std::sqrt(4 / std::chi_squared_distribution(6.0)(random_)) : 1;
  return kept * value + std::sqrt(1 - square(kept)) * tails * normal();
}

/// Less its mean.
double WeatheredSite::air_at(double seconds) const {
  const double hours = (start_ - kFirstDay + seconds) / kHour + 24;
  const auto between = [](const std::vector<double>& values, double place) {
    return std::lerp(values.at(static_cast<int>(place)), values.at(static_cast<int>(place) + 1),
                     place - std::floor(place));
  };
  const double swing = 4 * (0.4 + between(sunshine_, std::max(0.0, hours / 24 - 0.5)));
  return swing * std::cos(kTurn * (hours - 15) / 24) + 3 * between(fronts_, hours);
}

void WeatheredSite::advance_weather() {
  const double days = (time() - kFirstDay) / kDay + 1;
  sun_ = sunshine_.at(static_cast<int>(days)) * std::max(0.0, -std::cos(kTurn * days));
  air_ = air_at(elapsed());
  pressure_front_ = wander(pressure_front_, 3 * kDay);
  if (design_.effects.mishaps && uniform(0, 10 * kDay) < design_.interval)
    thermometer_back_ = time() + uniform(1, 20) * kHour;
  for (Prism& prism : prisms) {
    const double taken = -std::expm1(-design_.interval / std::abs(prism.lag));
    prism.warmth = prism.lag < 0 ? air_at(elapsed() + prism.lag)
                                 : std::lerp(prism.warmth, air_at(elapsed() - design_.interval / 2), taken);
  }
  for (std::vector<Line>& lines : lines_) {
    for (Line& line : lines) {
      line.flicker = wander(line.flicker, 1.5 * kHour);
      for (double& error : line.error)
        error = wander(error, design_.effects.lasting_errors ? -kHour / std::log(0.8) : 1e-9);
    }
  }
}

void WeatheredSite::sight(int station, int prism, const Vector3& end, std::vector<Sighting>& sightings) {
  const SiteEffects& effects = design_.effects;
  const Line& line = lines_[station][prism];
  const std::string id = fmt::format("S{}", station + 1);
  const double sun_bearing = kTurn * std::fmod(time(), kDay) / kDay;
  const Vector3 from_sun =
      (effects.pillar ? design_.strength * sun_ : 0) * Vector3(-std::sin(sun_bearing), -std::cos(sun_bearing), 0);
  Vector3 ray = end - stations[station] - 0.5e-3 * from_sun - (movement ? movement(id, elapsed()) : Vector3::Zero());
  ray.z() += 0.15 * kMilligon * ray.dot(from_sun);
  const double level = ray.head<2>().norm();
  const double refraction =
      effects.refraction ? -line.refraction_swing * sun_ + design_.strength * (0.03 + 0.12 * sun_) * line.flicker : 0;
  const Weather weather{kMeanTemperature + air_, kMeanPressure + 600 * pressure_front_};
  const double scale = effects.air ? air_scale(weather.temperature + line.air_offset * sun_, weather.pressure) : 0;
  Vector3 reading(std::atan2(ray.x(), ray.y()) - station - kMilligon * from_sun.norm(),
                  std::atan2(level, ray.z()) - refraction * level / (2 * 6371000.0), ray.norm() * (1 - scale));
  const Vector3 sigmas(kAngleSigma, kAngleSigma, kDistanceSigma);
  // The mean of the faces has the error that lasts, and their difference one of its own.
  reading += sigmas.cwiseProduct(line.error) / std::numbers::sqrt2;
  if (effects.mishaps && uniform(0, 1) < 0.005) reading += 5e-3 * Vector3(normal() / level, normal() / level, normal());
  const Vector3 apart = sigmas.cwiseProduct(Vector3(normal(), normal(), normal())) / std::numbers::sqrt2 +
                        Vector3(0.8, 0.5, 0) * kMilligon;
  const bool measured = effects.thermometer && time() >= thermometer_back_;
  for (const int face : {1, -1}) {
    const Vector3 own = reading + face * apart;
    sightings.push_back(
        {.station = id,
         .target = prisms[prism].id,
         .measurement = {time(), wrap_positive(own[0] + (face < 0 ? kPi : 0)), face < 0 ? kTurn - own[1] : own[1],
                         own[2], 0, 0},
         .weather = measured ? Weather{weather.temperature + 0.1 * normal(), weather.pressure} : Weather()});
  }
}

std::vector<Sighting> WeatheredSite::measure() {
  advance_weather();
  std::vector<Vector3> ends;
  ends.reserve(prisms.size());
  for (const Prism& prism : prisms)
    ends.emplace_back(prism.place + (design_.effects.breathing ? prism.warmth : 0) * prism.breathing +
                      (movement ? movement(prism.id, elapsed()) : Vector3::Zero()));
  std::vector<Sighting> sightings;
  for (int station = 0; station < count(stations); ++station) {
    for (int prism = 0; prism < count(prisms); ++prism) {
      if (design_.effects.gaps && uniform(0, 1) < 0.03) continue;
      int hit = prism;
      if (design_.effects.wrong_prisms && uniform(0, 1) < 0.005) {
        const auto apart = [&](int other) {
          return other == prism ? kInfinity
                                : angle_between(ends[other] - stations[station], ends[prism] - stations[station]);
        };
        for (int other = 0; other < count(prisms); ++other) hit = apart(other) < apart(hit) ? other : hit;
      }
      sight(station, prism, ends[hit], sightings);
    }
  }
  ++epoch_;
  return sightings;
}

double WeatheredSite::stated_angle_sigma() const { return kAngleSigma / (design_.effects.optimistic_sigmas ? 2 : 1); }

double WeatheredSite::stated_distance_sigma() const {
  return kDistanceSigma / (design_.effects.optimistic_sigmas ? 2 : 1);
}

double WeatheredSite::sigma_of(const std::string& id, const Vector3& direction) const {
  const Vector3 ray = std::ranges::find(prisms, id, &Prism::id)->place - stations[0];
  const double along = square(direction.normalized().dot(ray.normalized()));
  return 1 / std::sqrt(2 * along / square(kDistanceSigma) + 2 * (1 - along) / square(kAngleSigma * ray.norm()));
}

Round WeatheredSite::next_round() {
  Round round{.findings = {.epoch = epoch_ + 1, .time = time()}, .complete = true};
  Network network{.files = {"simulation"}, .instruments = {{"simulated"}}};
  std::map<std::string, int> index;
  const auto list = [&](const std::string& id, const Vector3& place) -> Point& {
    index[id] = count(network.points);
    return network.points.emplace_back(Point{.id = id, .given = {place.x(), place.y(), place.z()}});
  };
  for (int k = 0; k < count(stations); ++k) {
    list(fmt::format("S{}", k + 1), stations[k]).role.fill(design_.fixed_station ? Role::fixed : Role::free);
    network.sets.push_back({k});
    round.findings.answered.push_back(network.points.back().id);
  }
  for (const Prism& prism : prisms) list(prism.id, prism.place).reference = prism.reference;
  for (const Sighting& sighting : measure()) {
    const Measurement& read = sighting.measurement;
    const Weather& weather = sighting.weather;
    round.findings.temperature = weather.temperature;
    const double scale = weather.usable() && design_.effects.air ? air_scale(weather.temperature, weather.pressure) : 0;
    Observation observation{.from = index[sighting.station], .to = index[sighting.target], .instrument = 0};
    for (const auto& [kind, value] :
         {std::pair(Kind::direction, read.hz), {Kind::zenith, read.v}, {Kind::slope_distance, read.sd * (1 + scale)}}) {
      observation.kind = kind;
      observation.value = value;
      observation.face_two = traits(kind).angular && read.v > kPi;
      observation.set = kind == Kind::direction ? observation.from : kNone;
      observation.sigma = traits(kind).angular ? stated_angle_sigma() : stated_distance_sigma();
      network.observations.push_back(observation);
    }
    if (std::ranges::find(round.findings.seen, sighting.target) == round.findings.seen.end())
      round.findings.seen.push_back(sighting.target);
  }
  reduce_round(std::move(network), 1e-3, round);
  for (StationReadings& station : round.stations) station.temperature = round.findings.temperature;
  return round;
}

}  // namespace sightline::testing
