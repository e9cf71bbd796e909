#include "app/session/session.h"

#include <fmt/format.h>

#include <utility>

#include "app/live/journal.h"
#include "app/live/stored_input.h"
#include "app/live/words.h"
#include "app/session/display.h"
#include "core/text.h"
#include "core/time.h"
#include "io/job/observation_table.h"
#include "io/text/unicode.h"

namespace sightline {
namespace {

using Purpose = Errand::Purpose;

/// After this long without the other instruments, a point is shown from those that have answered.
constexpr double kPatience = 1;
/// Below this, the uncertainty along the rays is over five times that across them.
constexpr double kPoorAngle = 20 * kDegree;
constexpr int kMostComplaints = 3;

}  // namespace

const std::vector<Verb>& all_verbs() {
  static const std::vector<Verb> all = [] {
    std::vector<Verb> verbs;
    for (const auto table : {measuring_verbs, editing_verbs, inspecting_verbs, showing_verbs})
      std::ranges::move(table(), std::back_inserter(verbs));
    return verbs;
  }();
  return all;
}

Session::Session(Setting settings, SessionOptions options)
    : book(std::move(settings), options.floor.cue ? kRehearsal : "session", options.anew),
      options_(std::move(options)),
      floor(book, options_.floor,
            {[this](const Sighting& sighting, bool asked) { show_sighting(sighting, asked); },
             [this](const std::string& text) { say(printable(text)); },
             [this](const std::string& text) { warn(text); }}) {
  read_session_settings();
}

void Session::read_session_settings() {
  const Setting& settings = book.setup().settings();
  const TableUnits units = read_units(settings);
  style = Style(units.angle, units.length, 2e-5, true);
  if (const Setting* table = settings.find("session")) {
    table->allow({"key_timeout", "show_readings"});
    table->read("key_timeout", key_timeout, &Setting::positive, Dimension::time);
    table->read("show_readings", shows_readings, &Setting::flag);
  }
  // A table that an earlier run named may be gone, which must not keep the session from being resumed.
  if (journal::latest(book.epoch().notes, journal::kNominals) != nullptr) return;
  Words remarks;
  geometry.nominals(&remarks);
  for (const std::string& remark : remarks) warn(remark);
}

void Session::start() {
  const EpochInfo& info = book.epoch().info;
  say(info.id == 0 ? "A new session in " + printable(book.setup().store()) + "."
                   : fmt::format("Resumed epoch {} of {}, begun {}: {} of {}.", info.id,
                                 printable(book.setup().store()), format_time(info.time),
                                 counted(info.sightings, "sighting"), counted(count(book.targets()), "point")));
  if (const Note* last = book.last_step()) say("The last step was: " + printable(last->text));
  await_instruments();
  floor.weather(steady_now() + 2);
  if (const std::string trouble = floor.weather_trouble(); !trouble.empty()) warn("weather: " + trouble);
  if (const Locator* stations = geometry.locator()) say(printable(orientation_document(*stations, style).headline));
  hint();
}

void Session::await_instruments() {
  const double deadline = steady_now() + 8;
  while (!floor.all_reported() && steady_now() < deadline) floor.attend(deadline);
}

void Session::execute(const std::string& line) {
  // A typed name must be the same as that in a table, which was composed when it was read.
  const Words words = split_words(composed(line));
  if (words.empty()) return;
  complaints.clear();
  const auto verb = std::ranges::find(all_verbs(), lower(words[0]), &Verb::name);
  if (verb == all_verbs().end()) {
    Words names;
    for (const Verb& one : all_verbs()) names.push_back(one.name);
    const std::string suggestion = did_you_mean(words[0], names);
    throw ValueError("unknown command " + quote(words[0]) + (suggestion.empty() ? "; help lists them" : suggestion));
  }
  const Words arguments = expand_ranges({words.begin() + 1, words.end()});
  if (count(arguments) < verb->least || count(arguments) > verb->most)
    throw ValueError(fmt::format("write it like: {} {}", verb->name, verb->arguments));
  if (!verb->passive) {
    interrupt();
    command_ = trim(line);
  }
  verb->run(*this, arguments);
  if (!busy()) start_next();
}

void Session::queue(std::function<Errand()> make, std::function<void(const Errand&)> done) {
  waiting_.emplace_back(std::move(make), std::move(done));
}

void Session::start_next() {
  try {
    while (!busy() && !waiting_.empty()) {
      const auto [make, done] = std::move(waiting_.front());
      waiting_.pop_front();
      Errand errand = make();
      if (!std::isfinite(errand.deadline) && !options_.guided) errand.deadline = steady_now() + key_timeout;
      floor.begin(std::move(errand));
      when_done_ = done;
      shown_early_ = 0;
      Words observers;
      for (const std::string& station : floor.errand()->awaited) {
        if (floor.member(station).by_key) observers.push_back(station);
      }
      if (options_.guided && !observers.empty()) say("Waiting for the record key of " + list_names(observers) + ".");
      if (floor.errand()->awaited.empty()) end_errand();
    }
  } catch (...) {
    waiting_.clear();
    throw;
  }
}

void Session::end_errand() {
  const Errand errand = floor.end();
  if (!errand.awaited.empty() && errand.purpose != Purpose::listen)
    warn("no longer waiting for " + list_names({errand.awaited.begin(), errand.awaited.end()}));
  try {
    std::exchange(when_done_, nullptr)(errand);
  } catch (...) {
    waiting_.clear();
    throw;
  }
}

double Session::next_deadline() const {
  const Errand* errand = floor.errand();
  if (errand == nullptr) return kInfinity;
  const bool unshown = count(errand->sightings) > shown_early_ && errand->purpose <= Purpose::replace;
  return std::min(errand->deadline, unshown ? errand->last_reading + kPatience : kInfinity);
}

void Session::attend(double deadline) {
  floor.attend(std::min(deadline, next_deadline()));
  const Errand* errand = floor.errand();
  if (errand == nullptr) return;
  if (errand->awaited.empty() || steady_now() >= errand->deadline) {
    end_errand();
    start_next();
  } else if (steady_now() >= next_deadline()) {
    shown_early_ = count(errand->sightings);
    if (const std::optional<LivePoint> point = geometry.point(errand->sightings.back().target))
      say("So far: " + describe(*point, style) + "\nWaiting for " +
          list_names({errand->awaited.begin(), errand->awaited.end()}) + ".");
  }
}

void Session::interrupt() {
  waiting_.clear();
  if (!busy()) return;
  floor.attend(0);
  try {
    end_errand();
  } catch (const std::runtime_error& error) {
    warn(error.what());
  }
}

void Session::close() {
  interrupt();
  floor.attend(0);
}

void Session::record(std::vector<Note> notes) {
  book.record(book.begin_step(command_), std::move(notes));
  floor.follow_settings();
}

void Session::warn(const std::string& text) {
  if (count(warnings) < 1000) warnings.push_back(text);
  show_complaint("Warning: " + printable(text));
}

void Session::complain(const std::string& text) { show_complaint("Error: " + printable(text)); }

void Session::show_complaint(const std::string& line) {
  complaints.push_back(line);
  if (count(complaints) > kMostComplaints) complaints.pop_front();
  say(line);
}

void Session::show_sighting(const Sighting& sighting, bool asked) {
  if (shows_readings || !asked) say(describe(sighting, style));
  if (!asked)
    warn(fmt::format("#{} is stored but not used, because {}; to use it: use {} POINT", sighting.id, sighting.excluded,
                     sighting.id));
  if (const Doubts doubts = sighting.measurement.doubts; doubts != 0) {
    warn(fmt::format(
        "#{}, {} from {}: {}{}", sighting.id, sighting.target, sighting.station, describe_doubts(doubts),
        (doubts & kOffTarget) != 0 ? fmt::format(". It is stored but not used; to use it: use {}", sighting.id) : ""));
  }
  if (asked) warn_if_not_turned(sighting);
  const Errand* errand = floor.errand();
  if (asked && errand != nullptr && errand->purpose == Purpose::listen && geometry.point(sighting.target))
    show_point(sighting.target);
}

void Session::warn_if_not_turned(const Sighting& sighting) {
  const std::vector<Sighting>& all = book.epoch().sightings;
  const auto before = std::find_if(all.rbegin(), all.rend(), [&](const Sighting& one) {
    return one.id < sighting.id && one.station == sighting.station;
  });
  if (before == all.rend() || before->target == sighting.target || !before->excluded.empty()) return;
  const Measurement& now = sighting.measurement;
  if (std::hypot(wrap_signed(now.hz - before->measurement.hz), now.v - before->measurement.v) < 2e-3 * kGon)
    warn(fmt::format("{} still points at {}. If that is not meant: undo, and aim it at {}", sighting.station,
                     before->target, sighting.target));
}

void Session::show_point(const std::string& id) {
  const std::optional<LivePoint> point = geometry.point(id);
  const std::vector<Sighting> sightings = book.sightings_of(id);
  if (!point) {
    const std::string stored = printable(id) + ": " + counted(count(sightings), "sighting") + " stored";
    if (geometry.locator() == nullptr) return say(stored + "; " + printable(geometry.failure()) + ".");
    return say(
        stored +
        "; no coordinates yet. It needs a distance, or two rays from oriented stations that meet in front of them.");
  }
  say(describe(*point, style));
  const Location& location = point->location;
  if (location.test.significant) {
    warn(fmt::format("{}: the instruments are not on the same target{} (test value {:.3g}, limit {:.3g}). {}", id,
                     location.test.dof > 2 * location.rays - 3 && count(sightings) > location.rays
                         ? ", or it has moved since its earlier readings"
                         : "",
                     location.test.statistic, location.test.critical,
                     point->culprit.empty()
                         ? "Aim again, then: remeasure " + id
                         : fmt::format("The others agree without {}. Aim it again, then: remeasure {} from {}",
                                       point->culprit, id, point->culprit.substr(0, point->culprit.rfind('/')))));
    return;
  }
  const bool ranged = std::ranges::any_of(sightings, [](const Sighting& one) { return known(one.measurement.sd); });
  if (location.intersection_angle < kPoorAngle && !ranged)
    warn(id + ": the rays meet at a narrow angle, so it is weak along them; add a station from the side");
  if (const std::string twin = geometry.twin_of(*point); !twin.empty())
    warn(fmt::format("{} is at the place of {}. If it is the same point: undo", id, twin));
}

const Locator& Session::locator() {
  const Locator* stations = geometry.locator();
  if (stations == nullptr) throw GeometryError(geometry.failure());
  return *stations;
}

Aim Session::aim_at(const std::string& station, const Vector3& position, const TargetType& type) {
  const std::string place = book.current_place(station);
  if (!locator().is_oriented(place)) return {};
  const auto or_zero = [](double height) { return known(height) ? height : 0; };
  const Vector3 readings =
      locator().readings_to(place, position, or_zero(type.height) - or_zero(book.setup().station(station).height));
  return {readings[0], readings[1], readings[2]};
}

void Session::show_orientation() {
  say(as_text(orientation_document(locator(), style), style));
  for (const std::string& station : floor.stations()) {
    if (!locator().is_oriented(book.current_place(station)))
      warn(station + " is not oriented; measure at least three common targets from it, then orient again");
  }
}

std::string Session::next_point() {
  if (geometry.locator() != nullptr) {
    for (const auto& [id, place] : geometry.nominals()) {
      if (book.sightings_of(id).empty()) return id;
    }
  }
  const std::vector<Sighting>& all = book.epoch().sightings;
  const auto last = std::find_if(all.rbegin(), all.rend(), [&](const Sighting& one) {
    return one.excluded.empty() && !book.setup().has_station(one.target.substr(0, one.target.rfind('/')));
  });
  std::string name = last != all.rend() ? next_name(last->target) : "P1";
  while (!name.empty() && !book.sightings_of(name).empty()) name = next_name(name);
  return name;
}

void Session::hint() {
  if (!options_.guided) return;
  const Words stations = floor.stations();
  if (stations.empty())
    return say("Next: add an instrument, as in: station T1 geocom+serial:///dev/ttyUSB0?baud=19200");
  if (geometry.locator() != nullptr) {
    const bool unaligned =
        !geometry.nominals().empty() && journal::latest(book.epoch().notes, journal::kAlign) == nullptr;
    return say(std::string("Next: aim at a point, then: measure NAME. Enter alone takes the name in the prompt.") +
               (unaligned ? " With three nominal points measured: align." : ""));
  }
  if (count(stations) == 1)
    return say(
        "Next: aim at a target, then: measure NAME. After the first two, or the known ones: orient. For all commands: "
        "help");
  say(
      fmt::format("Next: aim all instruments at one target, then: measure NAME. Do that for six or more targets around "
                  "the part and for\n"
                  "both ends of a scale bar, then: orient. Two instruments aimed at each other add strength: collimate "
                  "{} {}. For all commands: help",
                  printable(stations[0]), printable(stations[1])));
}

}  // namespace sightline
