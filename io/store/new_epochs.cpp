#include "io/store/new_epochs.h"

#include <fmt/format.h>

#include <array>

#include "core/text.h"
#include "core/time.h"

namespace sightline {
namespace {

/// A sighting that was renamed in the store counts under either name, and one that was stored without its time at any.
bool same_reading(const Sighting& stored, const Sighting& read) {
  const auto values = [](const Sighting& s) {
    const Measurement& m = s.measurement;
    return std::array{m.hz, m.v,  m.sd, m.applied_scale,       m.applied_constant, s.hd,
                      s.dh, s.hi, s.ht, s.weather.temperature, s.weather.pressure, s.weather.humidity};
  };
  const auto same = [](double x, double y) { return x == y || (!known(x) && !known(y)); };
  const bool timed = known(stored.measurement.time);
  return stored.place() == read.place() &&
         (timed ? stored.measurement.time == read.measurement.time : stored.set == read.set) &&
         stored.target_type == read.target_type &&
         (stored.target == read.target || stored.renamed_from == read.target) &&
         std::ranges::equal(values(stored), values(read), same);
}

/// The stored epochs that may hold an epoch's readings: those of its name and size, and those that began last before
/// it.
std::vector<int> possible_twins(const std::vector<EpochInfo>& stored, const StoredEpoch& epoch, bool time_given) {
  double latest = -kInfinity;
  for (const EpochInfo& other : stored) latest = other.time <= epoch.info.time ? std::max(latest, other.time) : latest;
  const bool timed = known(epoch.sightings.back().measurement.time) && !time_given;
  std::vector<int> ids;
  for (const EpochInfo& other : stored) {
    const bool namesake = other.name == epoch.info.name && other.sightings == count(epoch.sightings) &&
                          (!time_given || other.time == epoch.info.time);
    if (namesake || (timed && other.time == latest)) ids.push_back(other.id);
  }
  return ids;
}

double first_time_in(const std::vector<Sighting>& sightings) {
  double first = kMissing;
  for (const Sighting& sighting : sightings) first = std::fmin(first, sighting.measurement.time);
  return first;
}

/// Takes the readings out of an epoch that the store has. Returns the stored epoch that has the last of them, or 0.
int drop_stored_readings(const Store& store, const std::vector<EpochInfo>& stored, StoredEpoch& epoch) {
  std::vector<Sighting>& read = epoch.sightings;
  const bool time_given = known(epoch.info.time) && epoch.info.time != first_time_in(read);
  for (const int id : possible_twins(stored, epoch, time_given)) {
    const std::vector<Sighting> known_ones = store.load(id).sightings;
    if (!std::ranges::search(known_ones, read, same_reading).empty()) {
      read.clear();
      return id;
    }
    if (known_ones.empty() || known_ones.size() > read.size() || !known(known_ones[0].measurement.time) ||
        !std::equal(known_ones.begin(), known_ones.end(), read.begin(), same_reading))
      continue;
    read.erase(read.begin(), read.begin() + count(known_ones));
    epoch.info.time = first_time_in(read);
    return std::max(id, drop_stored_readings(store, stored, epoch));
  }
  return 0;
}

}  // namespace

std::vector<EpochInfo> add_new_epochs(Store& store, std::vector<StoredEpoch> epochs, Diagnostics& warnings) {
  std::vector<EpochInfo> stored = store.epochs();
  std::vector<EpochInfo> added;
  std::vector<std::string> repeats;
  store.transaction([&] {
    for (StoredEpoch& epoch : epochs) {
      const int twin = drop_stored_readings(store, stored, epoch);
      if (twin != 0)
        repeats.push_back(fmt::format("{}{} is in the store already, as epoch {}",
                                      epoch.sightings.empty() ? "" : "the beginning of ", epoch.info.name, twin));
      if (epoch.sightings.empty()) continue;
      if (!known(epoch.info.time))
        warnings.add("time_assumed",
                     epoch.info.name + " says no time, so its epoch has that of the import; --time gives another");
      const int id =
          store.begin_epoch(epoch.info.kind, epoch.info.name, known(epoch.info.time) ? epoch.info.time : time_now());
      store.add(id, epoch.sightings);
      store.end_epoch(id, time_now());
      stored.push_back(added.emplace_back(store.find_epoch(id).value_or(EpochInfo())));
    }
  });
  if (!repeats.empty())
    warnings.add("already_imported",
                 repeats[0] + (count(repeats) > 1 ? fmt::format(", and so are {} more", repeats.size() - 1) : "") +
                     "; not imported again");
  return added;
}

}  // namespace sightline
