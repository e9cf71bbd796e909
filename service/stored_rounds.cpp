#include "service/stored_rounds.h"

#include <map>
#include <thread>
#include <unordered_set>

#include "service/in_order.h"
#include "service/round_notes.h"

namespace sightline {
namespace {

/// Who answered and what was seen.
EpochFindings attendance(const StoredEpoch& epoch) {
  EpochFindings findings{.epoch = epoch.info.id, .time = epoch.info.time};
  for (const Note& note : epoch.notes) {
    if (note.kind == kSilentNote) findings.silent.push_back(subject_and_cause(note));
    if (note.kind == kLostNote) findings.lost.push_back(subject_and_cause(note));
  }
  std::unordered_set<std::string_view> stations;
  std::unordered_set<std::string_view> targets;
  for (const auto& [station, cause] : findings.silent) stations.insert(station);
  for (const Sighting& sighting : epoch.sightings) {
    if (!sighting.excluded.empty()) continue;
    if (stations.insert(sighting.station).second) findings.answered.push_back(sighting.station);
    if (targets.insert(sighting.target).second) findings.seen.push_back(sighting.target);
  }
  return findings;
}

void add_temperatures(const StoredEpoch& epoch, Round& round) {
  std::map<std::string, std::vector<double>> by_place;
  for (const Sighting& sighting : epoch.sightings) {
    if (known(sighting.weather.temperature)) by_place[sighting.place()].push_back(sighting.weather.temperature);
  }
  std::vector<double> of_stations;
  for (StationReadings& station : round.stations) {
    const auto own = by_place.find(round.network.points[station.station].id);
    if (own != by_place.end()) of_stations.push_back(station.temperature = median(own->second));
  }
  if (!of_stations.empty()) round.findings.temperature = median(of_stations);
}

}  // namespace

bool is_monitored(const EpochInfo& epoch) {
  return epoch.complete && (epoch.kind == "monitor" || epoch.kind == "import" || epoch.kind == "folder");
}

std::vector<int> monitored_epochs(const Store& store, int first, int last) {
  std::vector<int> ids;
  for (int id = std::max(first, 1), end = std::min(last, store.last_epoch()); id <= end; ++id) {
    if (const std::optional<EpochInfo> epoch = store.find_epoch(id); epoch && is_monitored(*epoch)) ids.push_back(id);
  }
  return ids;
}

int renewal_before(const std::vector<Renewal>& renewals, int epoch) {
  int first = 1;
  for (const Renewal& renewal : renewals) {
    if (renewal.first_epoch <= epoch) first = std::max(first, renewal.first_epoch);
  }
  return first;
}

Round prepare_round(const Site& site, const StoredEpoch& epoch) {
  // A file does not say which targets its instrument looked for in vain.
  Round round{.findings = attendance(epoch), .complete = epoch.info.kind != "monitor"};
  if (round.findings.seen.empty()) {
    round.findings.failure = "there are no readings";
    return round;
  }
  try {
    Job job = site.setup.job(epoch.sightings);
    round.findings.warnings = std::move(job.warnings);
    reduce_round(std::move(job.network), site.job.options.alpha, round);
    add_temperatures(epoch, round);
  } catch (const std::exception& error) {
    // Whatever is wrong with one epoch, it would be there again after a restart, so it must not end the service.
    round.findings.failure = error.what();
  }
  return round;
}

void each_round(const Site& site, const Store& store, std::span<const int> epochs, int threads,
                const std::function<void(Round)>& take) {
  if (epochs.empty()) return;
  in_order<Round>(
      count(epochs), threads > 0 ? threads : static_cast<int>(std::thread::hardware_concurrency()) - 1,
      [&] {
        return [&, own = std::make_shared<Store>(store.path(), Store::Access::read)](int index) {
          return prepare_round(site, own->load(epochs[index]));
        };
      },
      take);
}

}  // namespace sightline
