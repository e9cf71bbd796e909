#pragma once

#include <memory>
#include <vector>

#include "io/store/results.h"

namespace sightline {

/// The verdicts of some epochs of a run, and the newest displacements among them.
struct Verdicts {
  struct Entry {
    EpochVerdict verdict;
    /// The other run has this epoch too; and its verdict, only if that differs.
    bool in_other_run = false;
    std::shared_ptr<const EpochVerdict> before;
  };

  /// `Results::kLive`, or the id of a run.
  int run = Results::kLive;
  /// That run, or the newest live one.
  Run described;
  /// They were set against those of another run.
  bool compared = false;
  std::vector<Entry> entries;
  /// The last epoch with a datum, or 0; and its points, those that moved first.
  int newest = 0;
  std::vector<StoredDisplacement> points;

  /// From the first entry to the last, whatever the service has added since they were read.
  EpochRange range() const;
  int deformed() const;
  int failed() const;
  int changed() const;
  bool negative() const { return deformed() > 0 || failed() > 0; }
  bool all_failed() const { return !entries.empty() && failed() == count(entries); }
};

/// `against` is the run to compare with; `kNone` for none.
Verdicts read_verdicts(const Database& database, int run, const EpochRange& range, int against = kNone);

}  // namespace sightline
