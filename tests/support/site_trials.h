#pragma once

#include <string>
#include <vector>

#include "tests/support/weathered_site.h"

namespace sightline::testing {

// Trials of the monitor on simulated sites, which the tests run a few times and the benchmark many times.

/// A monitor with the settings that a site has by default, and its simulated site.
class WatchedSite {
 public:
  WatchedSite(unsigned seed, const SiteDesign& design, const WatchOptions& options = {});

  /// Returns the alerts that the next round raises.
  std::vector<Alert> step();
  /// The same for all rounds before this many seconds have elapsed.
  std::vector<Alert> run_until(double elapsed);
  /// What the last round says of a point; null if it was not measured.
  const Trend* trend_of(const std::string& id) const;

  WeatheredSite site;
  Monitor monitor;
  EpochFindings findings;
};

/// The alerts of a still site.
struct FalseAlerts {
  /// In its first 14 days; and after those, with the number of epochs.
  int early = 0;
  int late = 0;
  int late_epochs = 0;
  std::vector<std::string> texts;

  void add(const FalseAlerts& more);
};
FalseAlerts false_alerts(unsigned seed, const SiteDesign& design, int days);

/// How far a point has moved, so many seconds after it began to.
using MovementLaw = std::function<double(double)>;
MovementLaw step_of(double size);
MovementLaw creep_of(double metres_a_day);
/// The speed is 3 mm over the time that is left until a collapse.
MovementLaw failure_after(double days);

/// Lets P1 move in a direction that the seed draws. `size_in_sigmas` makes the law's unit the sigma of one epoch.
void move_first_object(WatchedSite& watched, unsigned seed, double onset, const MovementLaw& law,
                       bool size_in_sigmas = false);

/// Returns in which of its epochs, counted from 1, a movement of P1 is named by an alert; `most` + 1 if in none of so
/// many.
int epochs_until_named(unsigned seed, const SiteDesign& design, double onset, const MovementLaw& law, int most,
                       bool size_in_sigmas = false);

/// Returns the speed that the monitor reads, over the true one, three days after steady creep began.
double speed_ratio(unsigned seed, const SiteDesign& design, double onset, double metres_a_day);

}  // namespace sightline::testing
