#include "service/verdicts.h"

#include <algorithm>
#include <set>

namespace sightline {
namespace {

using Entry = Verdicts::Entry;

std::set<std::string> moved_in(const EpochVerdict& verdict) { return {verdict.moved.begin(), verdict.moved.end()}; }

bool differ(const EpochVerdict& first, const EpochVerdict& second) {
  return first.deformed != second.deformed || moved_in(first) != moved_in(second) ||
         first.failure.empty() != second.failure.empty();
}

int count_where(const std::vector<Entry>& entries, bool (*holds)(const Entry&)) {
  return static_cast<int>(std::ranges::count_if(entries, holds));
}

}  // namespace

EpochRange Verdicts::range() const {
  return entries.empty() ? EpochRange{1, 0} : EpochRange{entries.front().verdict.epoch, entries.back().verdict.epoch};
}

int Verdicts::deformed() const {
  return count_where(entries, [](const Entry& entry) { return entry.verdict.deformed; });
}

int Verdicts::failed() const {
  return count_where(entries, [](const Entry& entry) { return !entry.verdict.failure.empty(); });
}

int Verdicts::changed() const {
  return count_where(entries, [](const Entry& entry) { return entry.before != nullptr; });
}

Verdicts read_verdicts(const Database& database, int run, const EpochRange& range, int against) {
  const Results results(database);
  Verdicts verdicts{.run = run, .compared = against != kNone};
  std::vector<Entry>& entries = verdicts.entries;
  results.each_verdict(run, range, [&](const EpochVerdict& verdict) {
    const auto before = verdicts.compared ? results.verdict(against, verdict.epoch) : std::nullopt;
    entries.push_back({verdict, before.has_value(),
                       before && differ(*before, verdict) ? std::make_shared<EpochVerdict>(*before) : nullptr});
  });
  const auto newest =
      std::find_if(entries.rbegin(), entries.rend(), [](const Entry& entry) { return entry.verdict.datum_found; });
  if (newest != entries.rend()) {
    verdicts.newest = newest->verdict.epoch;
    verdicts.points = results.displacements(newest->verdict);
    // A check round has only the suspects and the reference points, so the others are those of the round before it.
    Statement is_check(database, "SELECT 1 FROM epochs WHERE id = ? AND kind = 'monitor' AND name = 'check'");
    for (auto entry = std::next(newest); entry != entries.rend(); ++entry) {
      if (!is_check.with(std::prev(entry)->verdict.epoch).next()) break;
      if (!entry->verdict.datum_found || entry->verdict.reference != newest->verdict.reference) break;
      for (StoredDisplacement& point : results.displacements(entry->verdict)) {
        if (std::ranges::find(verdicts.points, point.point, &StoredDisplacement::point) == verdicts.points.end())
          verdicts.points.push_back(std::move(point));
      }
    }
    std::ranges::stable_sort(verdicts.points, std::greater(), &StoredDisplacement::moved);
  }
  for (Run& known_run : results.runs()) {
    if (known_run.id == run || (run == Results::kLive && known_run.live)) verdicts.described = std::move(known_run);
  }
  return verdicts;
}

}  // namespace sightline
