#include "api/include/sightline/monitoring.h"

#include <fmt/format.h>

#include "api/call.h"
#include "core/ellipsoid.h"
#include "pipeline/site/replay.h"
#include "pipeline/trend/trend_run.h"
#include "report/trend/trend_output.h"

namespace sightline::sdk {
namespace {

EpochVerdict verdict_of(const MonitorStep& step) {
  const EpochFindings& findings = step.findings;
  EpochVerdict verdict{static_cast<int>(findings.epoch),
                       findings.time,
                       findings.failure,
                       findings.deformed(),
                       findings.learnt,
                       findings.comparison ? displacements_of(*findings.comparison) : std::vector<Displacement>(),
                       {},
                       plain(findings.warnings)};
  for (const sightline::Notice& notice : step.notices) {
    const Alert& alert = notice.alert;
    verdict.notices.push_back({alert.number, std::string(name_of(notice.state)), std::string(traits(alert.rule).name),
                               std::string(name_of(alert.severity)), alert.points(), alert.text()});
  }
  return verdict;
}

Sighting sighting_of(const Reading& reading, double time, int number) {
  Sighting sighting{.id = number,
                    .station = reading.station,
                    .set = reading.set,
                    .target = reading.target,
                    .measurement = {time, reading.hz, reading.v, reading.sd},
                    .hi = reading.instrument_height,
                    .ht = reading.target_height,
                    .weather = {reading.temperature, reading.pressure, reading.humidity}};
  try {
    if (reading.station.empty() || reading.target.empty())
      throw ValueError("a reading needs its station and its target");
    if (std::abs(reading.hz) > 2 * kTurn || reading.v < 0 || reading.v > kTurn || reading.sd <= 0 || reading.sd > 1e9)
      throw ValueError("the angles are in radians, and a distance is positive");
    require_plausible(sighting.weather);
  } catch (const ValueError& error) {
    throw InputError("<readings>", number, error.what());
  }
  return sighting;
}

Site site_of(const Input& site, Call& call) {
  const std::string path = call.path_of(site, "site");
  return {path, call.overrides};
}

}  // namespace

Trends trend(const Input& series, const Options& options) {
  return guarded([&] {
    Call call(options);
    const std::string path = call.path_of(series, "series");
    const auto run = std::make_shared<const TrendRun>(run_trend(path, call.overrides));
    const TrendAnalysis& analysis = run->analysis;
    auto result = result_of<Trends>(run, present(analysis, run->length_unit, run->inputs), analysis.warnings,
                                    analysis.negative());
    for (const AnalysedSeries& own : analysis.series) {
      const sightline::Estimate moved = own.model.displacement(own.model.end);
      result.series.push_back({analysis.points[own.point].id,
                               std::string(axis_name(own.axis)),
                               {own.model.velocity.value, own.model.velocity.sigma},
                               {moved.value, moved.sigma},
                               own.model.p_value,
                               own.moves(),
                               own.forecast ? own.forecast->expected : kNaN,
                               own.acceleration ? own.acceleration->failure.expected.failure : kNaN,
                               own.model.describe()});
    }
    return result;
  });
}

struct Store::Parts {
  explicit Parts(const std::string& path) : store(path, sightline::Store::Access::read) {}
  sightline::Store store;
};

Store::Store(const std::filesystem::path& path)
    : parts_(guarded([&] { return std::make_shared<const Parts>(path.string()); })) {}

std::vector<Epoch> Store::epochs() const {
  return guarded([&] {
    std::vector<Epoch> all;
    for (const EpochInfo& own : parts_->store.epochs())
      all.push_back({own.id, own.time, own.kind, own.name, own.complete, own.sightings});
    return all;
  });
}

std::vector<StoredReading> Store::readings(int epoch) const {
  return guarded([&] {
    std::vector<StoredReading> all;
    for (const Sighting& own : parts_->store.load(epoch).sightings) {
      const Measurement& read = own.measurement;
      all.push_back({{own.place(), own.target, read.hz, read.v, read.sd, own.hi, own.ht, own.set,
                      own.weather.temperature, own.weather.pressure, own.weather.humidity},
                     read.time,
                     own.instrument,
                     own.excluded});
    }
    return all;
  });
}

struct Monitor::Parts {
  explicit Parts(Site given) : site(std::move(given)), monitor(monitor_for_replay(site)) {}
  Site site;
  sightline::Monitor monitor;
  int epochs = 0;
};

Monitor::Monitor(const Input& site, const Options& options)
    : parts_(guarded([&] {
        Call call(options);
        return std::make_shared<Parts>(site_of(site, call));
      })) {}

EpochVerdict Monitor::feed(double time, const std::vector<Reading>& readings) {
  return guarded([&] {
    if (!known(time)) throw ValueError("an epoch needs its time, in seconds since 1970");
    StoredEpoch epoch{{.id = parts_->epochs + 1, .time = time, .kind = "import", .complete = true}};
    epoch.sightings.reserve(readings.size());
    for (const Reading& reading : readings)
      epoch.sightings.push_back(sighting_of(reading, time, count(epoch.sightings) + 1));
    return verdict_of(parts_->monitor.take(prepare_round(parts_->site, std::move(epoch)), {time, ++parts_->epochs}));
  });
}

std::vector<EpochVerdict> replay(const Input& site, const Options& options) {
  return guarded([&] {
    Call call(options);
    const Site own = site_of(site, call);
    const sightline::Store store(own.setup.store(), sightline::Store::Access::read);
    const std::vector<int> epochs = monitored_epochs(store, 1, store.last_epoch());
    if (epochs.empty()) throw InputError(store.path(), 0, "there is no complete round of monitoring in this store");
    sightline::Monitor monitor = monitor_for_replay(own);
    std::vector<EpochVerdict> verdicts;
    replay_epochs(own, store, epochs, 1, monitor, [&](const MonitorStep& step) {
      verdicts.push_back(verdict_of(step));
      report_stage(fmt::format("epoch {} of {}", verdicts.size(), epochs.size()));
    });
    return verdicts;
  });
}

}  // namespace sightline::sdk
