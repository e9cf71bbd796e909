#include "service/rounds.h"

#include <fmt/format.h>

#include <bit>
#include <utility>

#include "core/time.h"
#include "pipeline/survey/trace.h"
#include "service/log.h"
#include "service/orientation.h"
#include "service/round_notes.h"

namespace sightline {
namespace {

using enum Report::Kind;

/// A search for the orientation has nothing more to try.
struct GaveUp {};

}  // namespace

struct Rounds::Tally {
  std::vector<Sighting> sightings;
  /// By instrument: how many targets it was asked for, those that it read, and why it gave up.
  std::map<int, int> asked;
  std::map<int, std::set<std::string>> read;
  std::map<int, std::string> failure;
  /// Why a target was missed, by target.
  std::map<std::string, std::string> missed;
};

Rounds::Rounds(const Site& site, std::vector<StationAims> aims, bool trace, Wait wait)
    : site_(site),
      aims_(std::move(aims)),
      taught_(aims_),
      wait_(std::move(wait)),
      identities_(aims_.size()),
      blind_rounds_(aims_.size(), 0),
      weather_(site.setup.weather(), trace) {
  for (const StationAims& own : aims_) {
    instruments_.push_back({own.station->id});
    devices_.add(own.station->device, wire_trace(trace, own.station->id));
  }
}

int Rounds::pointings() const {
  int most = 0;
  for (const StationAims& own : aims_) most = std::max(most, site_.schedule.faces * count(own.targets));
  return most;
}

void Rounds::note(const Report& report) {
  InstrumentStatus& instrument = instruments_[report.member];
  if (report.kind == connected) {
    identities_[report.member] = report.identity;
    instrument.connected = true;
    instrument.trouble.clear();
    log_line(instrument.id + ": connected to " + report.identity.label());
    if (!report.identity.can.fine_aim && std::exchange(aims_[report.member].centres, false)) {
      aims_[report.member].targets = taught_[report.member].targets;
      log_line("warning: " + instrument.id +
               " cannot centre on a prism, so it sees only movement along its line of sight");
    }
  } else if (report.kind == lost) {
    instrument.connected = false;
    instrument.trouble = report.message;
    log_line(instrument.id + ": " + report.message);
  } else if (report.kind == warning) {
    log_line(instrument.id + ": " + report.message);
  }
}

void Rounds::listen() {
  for (const Report& report : devices_.collect(0)) note(report);
}

bool Rounds::run(std::vector<Order> orders, const std::function<void(const std::vector<Report>&)>& take) {
  std::set<int> open;
  for (Order& order : orders) open.insert(devices_.give(std::move(order)));
  bool going = true;
  while (!open.empty()) {
    if (going && !wait_(devices_.descriptor())) {
      going = false;
      devices_.cancel();
    }
    const std::vector<Report> reports = devices_.collect(going ? 0 : steady_now() + 0.1);
    for (const Report& report : reports) {
      note(report);
      if (report.kind == done) open.erase(report.ticket);
    }
    if (!reports.empty()) take(reports);
  }
  return going;
}

void Rounds::orient() {
  for (int member = 0; member < count(aims_); ++member) {
    StationAims& own = aims_[member];
    // A search is slow, and fog hides all targets too, so it is repeated ever more rarely.
    const unsigned blind = blind_rounds_[member];
    if (!own.centres) continue;
    if (blind == 0 ? own.oriented : !std::has_single_bit(blind) && blind % 64 != 0) continue;
    const Probe probe = [&](std::vector<Target> targets) {
      std::vector<Report> readings;
      bool failed = false;
      const bool going =
          run({{.member = member, .targets = std::move(targets)}}, [&](const std::vector<Report>& reports) {
            for (const Report& report : reports) {
              if (report.kind == measured) readings.push_back(report);
              failed = failed || (report.kind == done && !report.message.empty());
            }
          });
      if (!going || failed) throw GaveUp();
      return readings;
    };
    try {
      const std::optional<double> turn = find_turn(own, probe);
      if (!turn) {
        log_line(own.station->id +
                 ": most targets are not where they are expected, with any orientation; check its "
                 "coordinates or its aims, and that nothing blocks its view");
      } else if (*turn != 0) {
        own.turn(*turn);
        log_line(
            fmt::format("{}: found its targets with the circle turned by {:.2f} gon", own.station->id, *turn / kGon));
      }
      own.oriented = true;
    } catch (const GaveUp&) {
      log_line(own.station->id + ": its orientation could not be checked");
    }
  }
}

std::optional<std::vector<Note>> Rounds::measure(const std::set<std::string>& only, const Keep& keep) {
  Tally tally;
  std::vector<Order> orders;
  for (int member = 0; member < count(aims_); ++member) {
    std::vector<Target> targets = aims_[member].separated();
    std::erase_if(targets, [&](const Target& target) { return !only.empty() && !only.contains(target.id); });
    if (targets.empty()) continue;
    tally.asked[member] = count(targets);
    orders.push_back({.member = member, .targets = std::move(targets), .faces = site_.schedule.faces});
  }
  weather_.get(steady_now() + (weather_trouble_.empty() ? 2 : 0));
  if (const std::string trouble = weather_.trouble(); trouble != std::exchange(weather_trouble_, trouble))
    log_line("weather: " + (trouble.empty() ? "the sensor answers again" : trouble));

  const bool finished = run(std::move(orders), [&](const std::vector<Report>& reports) {
    std::vector<Sighting> fresh;
    for (const Report& report : reports) {
      const StationSetup& station = *aims_[report.member].station;
      if (report.kind == done && !report.message.empty()) tally.failure[report.member] = report.message;
      if (report.kind == missed) tally.missed[report.target] = station.id + ": " + report.message;
      if (report.kind != measured) continue;
      const Sighting& sighting = fresh.emplace_back(Setup::sighting(station, identities_[report.member], report.target,
                                                                    site_.setup.type_of(station, report.target),
                                                                    report.measurement, weather_.get()));
      ++instruments_[report.member].readings;
      if (sighting.excluded.empty()) {
        tally.read[report.member].insert(report.target);
      } else {
        tally.missed[report.target] = station.id + ": " + sighting.excluded;
      }
    }
    if (!fresh.empty()) keep(fresh);
    std::ranges::move(fresh, std::back_inserter(tally.sightings));
  });
  return finished ? std::optional(close(tally)) : std::nullopt;
}

std::vector<Note> Rounds::close(const Tally& tally) {
  std::vector<Note> notes;
  std::map<std::string, std::string> unread = tally.missed;
  for (const auto& [member, asked] : tally.asked) {
    const auto read = tally.read.find(member);
    const int found = read == tally.read.end() ? 0 : count(read->second);
    const auto failure = tally.failure.find(member);
    if (failure != tally.failure.end()) {
      notes.push_back(round_note(kSilentNote, instruments_[member].id, failure->second));
    } else {
      if (found == 0)
        notes.push_back(round_note(kSilentNote, instruments_[member].id, "it answers, but finds none of its targets"));
      blind_rounds_[member] = 4 * found < asked ? blind_rounds_[member] + 1 : 0;
    }
    if (found == 0) continue;
    for (const std::string& id : read->second) unread.erase(id);
    if (blind_rounds_[member] == 0) aims_[member].learn(tally.sightings);
  }
  for (const auto& [id, cause] : unread) notes.push_back(round_note(kLostNote, id, cause));
  return notes;
}

}  // namespace sightline
