#pragma once

#include <functional>

#include "io/store/journal.h"
#include "io/store/results.h"
#include "io/store/store.h"
#include "monitor/watch/reference.h"
#include "service/site.h"

namespace sightline {

/// The one way from a site's stored readings to its findings, for the service and for reprocessing alike.
class Analyst {
 public:
  explicit Analyst(const Site& site) : site_(site), reference_(site.watch, site.job.options) {}

  /// Whole rounds that a monitor measured or that were imported.
  static bool concerns(const EpochInfo& epoch);
  /// The epoch with which the reference of `epoch` could begin.
  static int renewal_before(const std::vector<Renewal>& renewals, int epoch);

  /// Makes the reference what it was just before an epoch, from the readings. Epochs are sought in ascending order.
  /// Returns whether it is another reference than before, so that the tracks are empty.
  bool seek(const Store& store, int epoch);

  const Reference& reference() const { return reference_; }
  /// Once the reference is complete, from any thread. The findings have no trends yet.
  EpochFindings examine(const StoredEpoch& epoch) const;
  void follow(EpochFindings& findings);
  /// Both of those; or, while the reference is incomplete, the next step in building it.
  EpochFindings take(const StoredEpoch& epoch);

  /// Brings the tracks up to date from a run's stored displacements against the present reference.
  void recall(const Results& results, int run, const EpochRange& range);

  Tracks tracks;

 private:
  EpochFindings analyse(const StoredEpoch& epoch, const std::function<void(Network, EpochFindings&)>& step) const;

  const Site& site_;
  Reference reference_;
  int renewal_ = 0;
  /// The first epoch that has not been offered to the reference.
  int next_ = 1;
};

}  // namespace sightline
