#pragma once

#include <optional>
#include <vector>

#include "monitor/epoch.h"
#include "monitor/watch/findings.h"
#include "monitor/watch/options.h"
#include "monitor/watch/screening.h"

namespace sightline {

/// What a site's epochs are compared with. The first epoch starts it, so that the second already has a verdict. Each
/// of the next few joins its mean unless it shows movement, and then it is complete.
class Reference {
 public:
  Reference(WatchOptions options, AdjustOptions adjustment)
      : options_(std::move(options)), adjustment_(std::move(adjustment)) {}

  bool complete() const { return tried_ >= options_.reference_epochs; }
  /// The epochs of the mean.
  const std::vector<std::int64_t>& epochs() const { return ids_; }

  /// Screens, adjusts and compares one round, or says why that fails. Where the residuals show the sigmas to be too
  /// small, they are scaled up, and the tests allow for the estimate. Rounds can be examined side by side.
  std::optional<AdjustedRound> examine(Network network, EpochFindings& findings) const;

  /// Examines a round, and offers it to the reference if that is incomplete.
  void take(Network network, EpochFindings& findings);

 private:
  void compare_with(const Epoch& mean, const Epoch& epoch, EpochFindings& findings) const;

  WatchOptions options_;
  AdjustOptions adjustment_;
  /// From the first epoch. Every later one starts there, so its result does not depend on those between.
  KnownPlaces places_;
  int tried_ = 0;
  std::vector<std::int64_t> ids_;
  std::vector<Epoch> members_;
  std::optional<Epoch> mean_;
};

}  // namespace sightline
