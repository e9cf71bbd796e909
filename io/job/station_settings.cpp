#include "io/job/station_settings.h"

#include "core/text.h"

namespace sightline {
namespace {

ErrorFlags read_estimates(const Setting& setting) {
  constexpr int kFirstHarmonic = slot(InstrumentError::first_harmonic);
  std::vector<std::string> names;
  names.reserve(kFirstHarmonic + kHarmonicOrders);
  for (int error = 0; error < kFirstHarmonic; ++error) names.push_back(instrument_error_name(error));
  for (int order = 1; order <= kHarmonicOrders; ++order) names.push_back("circle_" + std::to_string(order));
  ErrorFlags flags{};
  for (const std::string& name : setting.texts()) {
    const int index = static_cast<int>(std::ranges::find(names, name) - names.begin());
    if (index == count(names)) setting.fail("unknown instrument error " + quote(name) + expected_one_of(name, names));
    if (index < kFirstHarmonic) {
      flags[index] = true;
    } else {
      flags[2 * index - kFirstHarmonic] = flags[2 * index - kFirstHarmonic + 1] = true;
    }
  }
  return flags;
}

StationSettings read_station(const Setting& table, StationSettings settings, bool with_sigmas, bool own) {
  const std::string name_key = own ? "instrument" : "name";
  table.allow(station_keys(own, with_sigmas));
  table.read(name_key, settings.name, &Setting::text);
  table.read("levelled", settings.mounting.levelled, &Setting::flag);
  for (const auto& [key, member] : {std::pair("centring", &Mounting::centring),
                                    {"target_centring", &Mounting::target_centring},
                                    {"pointing", &Mounting::pointing}}) {
    table.read(key, settings.mounting.*member, &Setting::quantity, Dimension::length);
    if (settings.mounting.*member < 0) table.require(key).fail("a sigma is not negative");
  }
  table.read("sigma_hz", settings.sigma_hz, &Setting::positive, Dimension::angle);
  table.read("sigma_v", settings.sigma_v, &Setting::positive, Dimension::angle);
  table.read("sigma_azimuth", settings.sigma_azimuth, &Setting::positive, Dimension::angle);
  table.read("sigma_dh", settings.sigma_dh, &Setting::positive, Dimension::length);
  if (const Setting* sigma = table.find("sigma_distance")) settings.sigma_distance = sigma->parse(parse_distance_sigma);
  if (const Setting* estimate = table.find("estimate")) settings.estimate = read_estimates(*estimate);
  return settings;
}

}  // namespace

std::vector<std::string> station_keys(bool own, bool with_sigmas) {
  std::vector<std::string> keys{own ? "instrument" : "name", "levelled", "centring",
                                "target_centring",           "pointing", "estimate"};
  if (own) keys.emplace_back("id");
  if (with_sigmas) keys.insert(keys.end(), {"sigma_hz", "sigma_v", "sigma_distance", "sigma_azimuth", "sigma_dh"});
  return keys;
}

Stations::Stations(const Setting& job, bool with_sigmas) {
  if (const Setting* instrument = job.find("instrument")) defaults_ = read_station(*instrument, {}, with_sigmas, false);
  for (const Setting& station : job.items_of("station")) {
    const StationSettings settings = read_station(station, defaults_, with_sigmas, true);
    const Setting& id = station.require("id");
    if (!own_.try_emplace(id.text(), id, settings).second)
      id.fail("station " + quote(id.text()) + " is described twice; keep one");
  }
}

const StationSettings& Stations::operator[](const std::string& id) const {
  const auto found = own_.find(id);
  return found == own_.end() ? defaults_ : found->second.second;
}

void Stations::add_place(const std::string& place, const std::string& id) {
  if (own_.contains(place)) return;
  StationSettings settings = (*this)[id];
  if (settings.name.empty()) settings.name = id;
  own_.try_emplace(place, Setting(), std::move(settings));
}

void Stations::apply(NetworkBuilder& builder) const {
  Network& network = builder.network;
  std::pair<int, int> last{kNone, kNone};
  for (const Observation& observation : network.observations) {
    if (observation.from == kNone || last == std::pair(observation.from, observation.instrument)) continue;
    last = {observation.from, observation.instrument};
    const StationSettings& settings = (*this)[network.points[observation.from].id];
    network.points[observation.from].mounting = settings.mounting;
    for (int error = 0; observation.instrument != kNone && error < kInstrumentErrors; ++error) {
      network.instruments[observation.instrument].estimate[error] |= settings.estimate[error];
    }
  }
}

void Stations::require_used(const NetworkBuilder& builder) const {
  const Network& network = builder.network;
  std::vector<bool> measured(network.points.size(), false);
  for (const Observation& observation : network.observations) {
    if (observation.from != kNone) measured[observation.from] = true;
  }
  for (const auto& [id, entry] : own_) {
    const int point = builder.find_point(id);
    if (point == kNone || !measured[point])
      entry.first.fail("undefined station " + quote(id) + ": nothing is measured from it" +
                       (point == kNone ? network.suggest_point(id) : ""));
  }
}

}  // namespace sightline
