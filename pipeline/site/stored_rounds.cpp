#include "pipeline/site/stored_rounds.h"

#include <map>
#include <thread>
#include <unordered_set>
#include <utility>

#include "pipeline/site/in_order.h"
#include "pipeline/site/round_notes.h"

namespace sightline {
namespace {

/// Who answered and what was seen.
EpochFindings attendance(const StoredEpoch& epoch) {
  EpochFindings findings{.epoch = epoch.info.id, .time = epoch.info.time};
  findings.damage = epoch.damage;
  if (!epoch.damage.empty()) findings.warnings.add("damaged_store", epoch.damage);
  for (const Note& note : epoch.notes) read_round_note(note, findings);
  std::unordered_set<std::string_view> stations;
  std::unordered_set<std::string_view> targets;
  for (const auto& [station, cause] : findings.silent) stations.insert(station);
  for (const Sighting& sighting : epoch.sightings) {
    if (!sighting.excluded.empty()) continue;
    if (stations.insert(sighting.station).second) findings.answered.push_back(sighting.station);
    if (targets.insert(sighting.target).second) findings.seen.push_back(sighting.target);
  }
  for (const Sighting& sighting : epoch.sightings) {
    if (sighting.excluded.empty() || !targets.insert(sighting.target).second) continue;
    if (std::ranges::count(findings.lost, sighting.target, &EpochFindings::Absence::first) == 0 &&
        epoch.info.kind == "monitor")
      findings.lost.emplace_back(sighting.target, sighting.station + ": " + sighting.excluded);
  }
  return findings;
}

/// Older stores and imported tables have doubtful readings that no note excludes. One that a person has included
/// counts.
void exclude_doubtful(StoredEpoch& epoch) {
  for (Sighting& sighting : epoch.sightings) {
    const Doubts doubts = sighting.measurement.doubts & kDisqualifyingDoubts;
    const auto includes = [&](const Note& note) { return note.kind == Note::kInclude && note.subject == sighting.id; };
    if (doubts != 0 && sighting.excluded.empty() && std::ranges::none_of(epoch.notes, includes))
      sighting.excluded = describe_doubts(doubts);
  }
}

/// Returns the constants that the settings leave to the instruments, and gives all distances of a sight the same one.
std::vector<AppliedConstant> level_constants(const Site& site, std::vector<Sighting>& sightings) {
  std::vector<AppliedConstant> constants;
  std::map<std::pair<std::string_view, std::string_view>, double> first;
  for (Sighting& sighting : sightings) {
    Measurement& reading = sighting.measurement;
    if (!sighting.excluded.empty() || !known(reading.sd + reading.applied_constant)) continue;
    if (const TargetType& type = site.setup.type_of(sighting); type.prism != nullptr || known(type.constant)) continue;
    const auto [entry, added] = first.try_emplace({sighting.station, sighting.target}, reading.applied_constant);
    if (added) constants.push_back({sighting.station, sighting.target, entry->second});
    reading.sd += entry->second - std::exchange(reading.applied_constant, entry->second);
  }
  return constants;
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

Round prepare_round(const Site& site, StoredEpoch epoch) {
  exclude_doubtful(epoch);
  // A file does not say which targets its instrument looked for in vain.
  Round round{.findings = attendance(epoch), .complete = epoch.info.kind != "monitor"};
  if (round.findings.seen.empty()) {
    round.findings.failure = "there are no readings";
    return round;
  }
  try {
    if (epoch.info.kind == "monitor") round.constants = level_constants(site, epoch.sightings);
    Job job = site.setup.job(epoch.sightings);
    round.findings.warnings.append(job.warnings);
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
          return prepare_round(site, own->salvage(epochs[index]));
        };
      },
      take);
}

}  // namespace sightline
