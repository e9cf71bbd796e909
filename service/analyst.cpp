#include "service/analyst.h"

#include <unordered_set>

#include "monitor/watch/rules.h"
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

}  // namespace

bool Analyst::concerns(const EpochInfo& epoch) {
  return epoch.complete && (epoch.kind == "monitor" || epoch.kind == "import");
}

int Analyst::renewal_before(const std::vector<Renewal>& renewals, int epoch) {
  int first = 1;
  for (const Renewal& renewal : renewals) {
    if (renewal.first_epoch <= epoch) first = std::max(first, renewal.first_epoch);
  }
  return first;
}

bool Analyst::seek(const Store& store, int epoch) {
  const int renewal = renewal_before(Journal(store.database()).renewals(), epoch);
  const bool renewed = renewal != std::exchange(renewal_, renewal);
  if (renewed) {
    reference_ = Reference(site_.watch, site_.job.options);
    tracks.clear();
    next_ = renewal;
  }
  for (int id = next_; id < epoch && !reference_.complete(); ++id) {
    if (const std::optional<EpochInfo> info = store.find_epoch(id); info && concerns(*info)) take(store.load(id));
  }
  return renewed;
}

EpochFindings Analyst::analyse(const StoredEpoch& epoch,
                               const std::function<void(Network, EpochFindings&)>& step) const {
  EpochFindings findings = attendance(epoch);
  if (findings.seen.empty()) {
    findings.failure = "there are no readings";
    return findings;
  }
  try {
    Job job = site_.setup.job(epoch.sightings);
    findings.warnings = std::move(job.warnings);
    step(std::move(job.network), findings);
  } catch (const std::exception& error) {
    // Whatever is wrong with one epoch, it would be there again after a restart, so it must not end the service.
    findings.failure = error.what();
  }
  for (std::string& warning : check_limits(findings, site_.watch))
    findings.warnings.add("limit_too_fine", std::move(warning));
  return findings;
}

EpochFindings Analyst::examine(const StoredEpoch& epoch) const {
  return analyse(epoch,
                 [&](Network network, EpochFindings& findings) { reference_.examine(std::move(network), findings); });
}

void Analyst::follow(EpochFindings& findings) {
  const std::optional<Comparison>& comparison = findings.comparison;
  if (comparison && comparison->datum_found && known(findings.time))
    findings.trends =
        sightline::follow(tracks, findings.time, comparison->points, comparison->variance.dof, site_.watch);
}

EpochFindings Analyst::take(const StoredEpoch& epoch) {
  if (reference_.complete()) {
    EpochFindings findings = examine(epoch);
    follow(findings);
    return findings;
  }
  next_ = epoch.info.id + 1;
  return analyse(epoch,
                 [&](Network network, EpochFindings& findings) { reference_.take(std::move(network), findings); });
}

void Analyst::recall(const Results& results, int run, const EpochRange& range) {
  if (!reference_.complete()) return;
  results.each_verdict(run, {std::max(range.first, next_), range.last}, [&](const EpochVerdict& verdict) {
    if (!verdict.tracked || verdict.reference != reference_.epochs().front()) return;
    std::vector<PointChange> points;
    for (const StoredDisplacement& point : results.displacements(verdict)) {
      points.push_back({.id = point.point,
                        .displacement = point.displacement,
                        .covariance = point.covariance,
                        .test = {.dof = point.dof},
                        .stable = point.stable,
                        .shared_covariance = point.shared_covariance});
    }
    sightline::follow(tracks, verdict.time, points, verdict.variance_dof, site_.watch);
  });
}

}  // namespace sightline
