#include "tests/support/site_trials.h"

#include <fmt/format.h>

namespace sightline::testing {

WatchedSite::WatchedSite(unsigned seed, const SiteDesign& design, const WatchOptions& options)
    : site(seed, design), monitor(options, {.alpha = 1e-3, .snoop = true, .threads = 1}) {}

std::vector<Alert> WatchedSite::step() {
  const Moment now{site.time(), site.epoch() + 1};
  MonitorStep result = monitor.take(site.next_round(), now);
  findings = std::move(result.findings);
  std::vector<Alert> raised;
  for (Notice& notice : result.notices) {
    if (notice.state == AlertState::raised) raised.push_back(std::move(notice.alert));
  }
  return raised;
}

std::vector<Alert> WatchedSite::run_until(double elapsed) {
  std::vector<Alert> raised;
  while (site.elapsed() < elapsed) std::ranges::move(step(), std::back_inserter(raised));
  return raised;
}

const Trend* WatchedSite::trend_of(const std::string& id) const {
  for (int i = 0; findings.comparison && i < count(findings.trends); ++i) {
    if (findings.comparison->points[i].id == id) return &findings.trends[i];
  }
  return nullptr;
}

void FalseAlerts::add(const FalseAlerts& more) {
  early += more.early;
  late += more.late;
  late_epochs += more.late_epochs;
  texts.insert(texts.end(), more.texts.begin(), more.texts.end());
}

FalseAlerts false_alerts(unsigned seed, const SiteDesign& design, int days) {
  WatchedSite watched(seed, design);
  FalseAlerts all;
  while (watched.site.elapsed() < days * kDay) {
    const bool late = watched.site.elapsed() >= 14 * kDay;
    all.late_epochs += late ? 1 : 0;
    for (const Alert& alert : watched.step()) {
      // A target that was missed three times in a row was lost indeed.
      if (alert.rule == Rule::lost_target) continue;
      ++(late ? all.late : all.early);
      all.texts.push_back(fmt::format("seed {}, day {:.1f}, {}: {}", seed, watched.site.elapsed() / kDay,
                                      traits(alert.rule).name, alert.text()));
    }
  }
  return all;
}

MovementLaw step_of(double size) {
  return [size](double) { return size; };
}

MovementLaw creep_of(double metres_a_day) {
  return [metres_a_day](double since) { return metres_a_day * since / kDay; };
}

MovementLaw failure_after(double days) {
  return [days](double since) { return -3e-3 * std::log1p(-std::min(since / (days * kDay), 0.9999)); };
}

void move_first_object(WatchedSite& watched, unsigned seed, double onset, const MovementLaw& law, bool size_in_sigmas) {
  std::mt19937 random(seed);
  std::normal_distribution normal;
  Vector3 direction = Vector3{normal(random), normal(random), normal(random)}.normalized();
  if (size_in_sigmas) direction *= watched.site.sigma_of("P1", direction);
  watched.site.movement = [=](const std::string& id, double elapsed) {
    return Vector3((id == "P1" && elapsed >= onset ? law(elapsed - onset) : 0) * direction);
  };
}

int epochs_until_named(unsigned seed, const SiteDesign& design, double onset, const MovementLaw& law, int most,
                       bool size_in_sigmas) {
  WatchedSite watched(seed, design);
  move_first_object(watched, seed, onset, law, size_in_sigmas);
  watched.run_until(onset);
  for (int epoch = 1; epoch <= most; ++epoch) {
    for (const Alert& alert : watched.step()) {
      if (traits(alert.rule).measured && std::ranges::count(alert.points(), "P1") > 0) return epoch;
    }
  }
  return most + 1;
}

double speed_ratio(unsigned seed, const SiteDesign& design, double onset, double metres_a_day) {
  WatchedSite watched(seed, design);
  move_first_object(watched, seed, onset, creep_of(metres_a_day));
  watched.run_until(onset + 3 * kDay);
  while (watched.trend_of("P1") == nullptr) watched.step();
  return watched.trend_of("P1")->velocity.norm() * kDay / metres_a_day;
}

}  // namespace sightline::testing
