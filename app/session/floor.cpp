#include "app/session/floor.h"

#include <fmt/format.h>

#include <utility>

#include "app/live/journal.h"
#include "app/live/trace.h"
#include "core/text.h"
#include "core/time.h"

namespace sightline {
namespace {

using Purpose = Errand::Purpose;

/// A link that has only just dropped is likely to be back by the time it is needed.
constexpr double kGrace = 3;

/// All that a new connection would differ by.
std::string fingerprint(const StationSetup& station) {
  std::string text;
  for (const Setting& member : station.table.members) text += member.key + "=" + member.written + " ";
  return text;
}

}  // namespace

Floor::Floor(Workbook& book, FloorOptions options, Listener listener)
    : book_(book),
      options_(std::move(options)),
      listener_(std::move(listener)),
      weather_(book.setup().weather(), options_.trace) {
  follow_settings();
}

void Floor::follow_settings() {
  std::erase_if(members_, [&](const auto& entry) {
    const bool changed = fingerprint(book_.setup().station(entry.first)) != entry.second.settings;
    if (changed) crew_.remove(entry.second.index);
    return changed;
  });
  for (const StationSetup& station : book_.setup().stations()) {
    const auto stand_in = options_.urls.find(station.id);
    if (members_.contains(station.id) || (!station.has_url() && stand_in == options_.urls.end())) continue;
    if (options_.cue && stand_in == options_.urls.end())
      warn_of(station.id, "it is not in the scene, so the rehearsal connects to " + station.device.address.url());
    DeviceSettings device = station.device;
    if (stand_in != options_.urls.end()) device.address = parse_address(stand_in->second);
    members_[station.id] = {crew_.add(device, wire_trace(options_.trace, station.id)), fingerprint(station),
                            device.address.url(), device.record_key};
  }
}

std::vector<std::string> Floor::stations() const {
  std::vector<std::string> ids;
  for (const StationSetup& station : book_.setup().stations()) {
    if (members_.contains(station.id)) ids.push_back(station.id);
  }
  return ids;
}

void Floor::require_station(const std::string& id) const {
  if (!members_.contains(id)) throw ValueError("there is no instrument " + quote(id) + expected_one_of(id, stations()));
}

bool Floor::all_reported() const {
  return std::ranges::all_of(members_, [](const auto& entry) { return entry.second.connected.has_value(); });
}

Weather Floor::weather(double deadline) {
  const Note* typed = journal::latest(book_.epoch().notes, journal::kWeather);
  weather_.given = typed != nullptr ? journal::weather_of(*typed) : book_.setup().weather().given;
  return weather_.get(deadline);
}

void Floor::warn_of(const std::string& station, const std::string& message) const {
  listener_.warning(station + ": " + message);
}

void Floor::begin(Errand errand) {
  std::erase_if(errand.parts, [&](const Errand::Part& part) {
    const Member& one = members_.at(part.station);
    const bool down = steady_now() >= one.given_up_at && errand.purpose != Purpose::listen;
    if (down) warn_of(part.station, "left out, because it is not connected");
    errand.failures += down ? 1 : 0;
    return down;
  });
  for (const Errand::Part& part : errand.parts) {
    if (options_.cue && !part.aim.given() && !members_.at(part.station).by_key) options_.cue(part.station, part.shown);
  }
  for (const Errand::Part& part : errand.parts) {
    errand.awaited.insert(part.station);
    if (errand.purpose == Purpose::listen) continue;
    const Member& one = members_.at(part.station);
    const Order::Task task = errand.purpose == Purpose::turn ? Order::Task::turn
                             : one.by_key                    ? Order::Task::show
                                                             : Order::Task::measure;
    Target target = Setup::target(book_.setup().station(part.station), part.shown, part.type, part.aim);
    target.shot.distance = target.shot.distance && !part.angles_only;
    tickets_[crew_.give({one.index, task, {target}, part.aim.given() ? errand.faces : 0})] = {
        errand.purpose, errand.step, book_.setup_of(part.station), part, task == Order::Task::show};
  }
  errand_ = std::move(errand);
}

Errand Floor::end() {
  Errand errand = std::exchange(errand_, std::nullopt).value_or(Errand());
  if (!errand.awaited.empty()) crew_.cancel();
  return errand;
}

void Floor::attend(double deadline) {
  const std::vector<Report> reports = crew_.collect(deadline);
  for (auto report = reports.begin(); report != reports.end(); ++report) {
    const auto from =
        std::ranges::find_if(members_, [&](const auto& entry) { return entry.second.index == report->member; });
    try {
      if (from != members_.end()) take(*report, from->first);
    } catch (const StoreError& error) {
      // Readings that cannot be stored are at least in the message.
      std::vector<std::string> lost;
      for (; report != reports.end(); ++report) {
        if (!report->measurement.raw.empty()) lost.push_back(report->target + " " + report->measurement.raw);
      }
      throw StoreError(fmt::format("{}. Not stored: {}", error.what(), list_names(lost, 100)));
    } catch (const std::runtime_error& error) {
      // A point that cannot be shown must not cost the readings that came with it.
      warn_of(from->first, error.what());
    }
  }
}

void Floor::take(const Report& report, const std::string& station) {
  Member& one = members_.at(station);
  if (report.kind == Report::Kind::connected) {
    const std::string label = report.identity.label();
    listener_.news(fmt::format("{} is connected{}: {}{}", station, one.connected ? " again" : "",
                               label.empty() ? "" : label + " at ", one.url));
    for (const std::string& warning : report.identity.warnings) warn_of(station, warning);
    std::tie(one.connected, one.identity, one.trouble, one.given_up_at) =
        std::tuple(true, report.identity, "", kInfinity);
  } else if (report.kind == Report::Kind::lost) {
    std::tie(one.connected, one.trouble, one.given_up_at) = std::tuple(false, report.message, steady_now() + kGrace);
    warn_of(station, report.message + ". It is tried again by itself");
  } else if (report.kind == Report::Kind::warning) {
    warn_of(station, report.message);
  } else if (report.kind == Report::Kind::key) {
    take_key(report, station);
  } else if (const auto ticket = tickets_.find(report.ticket); ticket != tickets_.end()) {
    report.kind == Report::Kind::measured ? keep(report, ticket->second, "") : conclude(report, ticket->second);
    if (report.kind == Report::Kind::done) tickets_.erase(ticket);
  }
}

void Floor::conclude(const Report& report, const Ticket& ticket) {
  const std::string& station = ticket.part.station;
  Member& one = members_.at(station);
  const bool failed = !report.message.empty();
  if (failed && one.connected == false && is_link_trouble(report.trouble)) one.given_up_at = 0;
  if (failed && report.trouble != Trouble::cancelled && report.message != one.trouble)
    warn_of(station, ticket.part.shown + ": " + report.message);
  if (!errand_ || errand_->step != ticket.step) return;
  errand_->failures += failed ? 1 : 0;
  if (report.kind == Report::Kind::done && (failed || !ticket.shows_point)) errand_->awaited.erase(station);
}

void Floor::take_key(const Report& report, const std::string& station) {
  const StationSetup& setup = book_.setup().station(station);
  const std::string name = report.target.empty() ? "unnamed" : report.target;
  Ticket ticket{
      Purpose::measure, 0, book_.setup_of(station), {station, name, name, book_.setup().type_of(setup, name)}, true};
  if (!errand_ || !errand_->awaited.contains(station) || !members_.at(station).by_key ||
      errand_->purpose == Purpose::turn)
    return keep(report, ticket, "nobody asked for it");
  std::tie(ticket.purpose, ticket.step) = std::tie(errand_->purpose, errand_->step);
  if (ticket.purpose != Purpose::listen) {
    ticket.part = *std::ranges::find(errand_->parts, station, &Errand::Part::station);
    errand_->awaited.erase(station);
  } else if (members_.contains(name)) {
    ticket.part.target = book_.current_place(name);
  }
  keep(
      report, ticket,
      ticket.purpose == Purpose::listen && (report.target.empty() || name == station) ? "it has no target's name" : "");
}

void Floor::keep(const Report& report, const Ticket& ticket, const std::string& excluded) {
  const Errand::Part& part = ticket.part;
  std::vector<Sighting> one{Setup::sighting(book_.setup().station(part.station), members_.at(part.station).identity,
                                            part.target, part.type, report.measurement, weather())};
  Sighting& sighting = one[0];
  sighting.setup = ticket.setup;
  if (ticket.purpose == Purpose::check) sighting.excluded = "a check for drift";
  if (!excluded.empty()) sighting.excluded = excluded;
  Errand* own = errand_ && errand_->step == ticket.step ? &*errand_ : nullptr;

  std::vector<Note> notes;
  if (ticket.purpose == Purpose::replace && sighting.excluded.empty()) {
    for (const Sighting& old : book_.sightings_of(part.target)) {
      if (old.place() != sighting.place() || old.step == ticket.step) continue;
      notes.push_back({Note::kExclude, old.id, "measured again"});
      if (own != nullptr && old.step <= own->replacing_up_to)
        std::ranges::move(std::exchange(own->if_replacing, {}), std::back_inserter(notes));
    }
  }
  book_.record(ticket.step, one, notes);
  if (own != nullptr) {
    own->sightings.push_back(sighting);
    own->last_reading = steady_now();
  }
  listener_.sighting(sighting, excluded.empty());
}

}  // namespace sightline
