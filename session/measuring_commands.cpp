// The commands that use the instruments.

#include <fmt/format.h>

#include "adjust/live/point_checks.h"
#include "core/text.h"
#include "core/time.h"
#include "pipeline/survey/session_notes.h"
#include "session/session.h"

namespace sightline {
namespace {

using Purpose = MeasuringTask::Purpose;

/// What follows the points in `POINT... [from STATION...] [type TYPE] [both]`. Each task has a copy.
struct Request {
  Request(Session& session, const Words& words, Words& names) : command(session.command()) {
    const Words all = session.instruments.stations();
    if (all.empty()) throw ValueError("there is no instrument yet; add one with: station ID URL");
    Words types;
    Words* list = &names;
    for (const std::string& word : words) {
      if (word == "from" || word == "type") {
        list = word == "from" ? &stations : &types;
      } else if (word == "both") {
        faces = 2;
      } else {
        list->push_back(word);
      }
    }
    if (count(types) > 1 || (list != &names && list->empty()))
      throw ValueError("write it like: POINT from T1 T2 type mini");
    if (!types.empty()) type = session.journal.setup().type_named(types[0]);
    for (const std::string& station : stations) session.instruments.require_station(station);

    Words chosen = all;
    std::erase_if(chosen, [&](const std::string& id) {
      return !stations.empty() && std::ranges::find(stations, id) == stations.end();
    });
    stations = chosen;
    several = count(names) > 1;
  }

  /// A station's name stands for the place where its instrument is now.
  MeasuringTask::Part part(const Session& session, const std::string& station, const std::string& point) const {
    const Setup& setup = session.journal.setup();
    return {station, point, session.journal.current_place(point),
            type ? *type : setup.type_of(setup.station(station), point)};
  }

  MeasuringTask task(Session& session, Purpose purpose, const std::string& point) const {
    const std::string label = several ? fmt::format("{} of {}", point, quote(command)) : command;
    MeasuringTask result{.purpose = purpose, .step = session.journal.begin_step(label), .faces = faces};
    for (const std::string& station : stations) {
      if (session.journal.current_place(station) != session.journal.current_place(point))
        result.parts.push_back(part(session, station, point));
    }
    if (result.parts.empty()) throw ValueError("an instrument cannot sight itself");
    return result;
  }

  std::string command;
  bool several = false;
  Words stations;
  std::optional<TargetType> type;
  int faces = 1;
};

bool is_robot(const Session& session, const std::string& station) {
  const StationSetup& setup = session.journal.setup().station(station);
  return session.instruments.member(station).identity.can.fine_aim && setup.distance && setup.device.fine_aim;
}

/// Not given if the station is not oriented.
Aim aim_of(Session& session, const MeasuringTask::Part& part) {
  if (!session.locator().is_oriented(session.journal.current_place(part.station))) return {};
  const Vector3 position = session.geometry.expected_place(part.target);
  if (!position.allFinite())
    throw GeometryError("the place of " + quote(part.shown) +
                        " is not known; measure it, or align to nominals that have it");
  return session.aim_at(part.station, position, part.type);
}

void require_readings(const MeasuringTask& task, const std::string& what) {
  if (task.sightings.empty()) throw DeviceError(Trouble::failed, "no instrument gave a reading of " + what);
}

void queue_point(Session& session, const std::string& point, std::function<MeasuringTask()> make) {
  session.queue(std::move(make), [&session, point](const MeasuringTask& task) {
    require_readings(task, point);
    session.show_point(task.sightings[0].target);
  });
}

void refuse_both(const Request& request) {
  if (request.faces == 2) throw ValueError("'both' is for auto; by hand, change face and measure the point again");
}

void measure(Session& session, const Words& words) {
  Words points;
  Request request(session, words, points);
  refuse_both(request);
  if (points.empty()) {
    points = {session.next_point()};
    request.command = fmt::format("measure {} {}", points[0], fmt::join(words, " "));
  }
  if (points[0].empty()) throw ValueError("the point needs a name: measure NAME");
  for (const std::string& point : points)
    queue_point(session, point, [&session, request, point] { return request.task(session, Purpose::measure, point); });
}

void remeasure(Session& session, const Words& words) {
  Words points;
  const Request request(session, words, points);
  refuse_both(request);
  const std::vector<Sighting>& all = session.journal.epoch().sightings;
  const auto last = std::find_if(all.rbegin(), all.rend(), [](const Sighting& one) { return one.excluded.empty(); });
  if (last == all.rend()) throw ValueError("nothing has been measured yet");
  if (points.empty()) points = {last->target};
  for (const std::string& point : points) {
    if (session.journal.sightings_of(session.journal.current_place(point)).empty())
      throw ValueError(quote(point) + " has not been measured" + did_you_mean(point, session.journal.targets()));
  }
  for (const std::string& point : points) {
    const auto make = [&session, request, point] {
      MeasuringTask task = request.task(session, Purpose::replace, point);
      // The orientation cannot do with less than it had, so it takes the new readings in.
      if (const Note* oriented = session_notes::latest(session.journal.epoch().notes, session_notes::kOrient)) {
        task.if_replacing = {session_notes::note_of(session_notes::kOrient)};
        task.replacing_up_to = oriented->step;
      }
      return task;
    };
    session.queue(make, [&session, point](const MeasuringTask& task) {
      require_readings(task, point);
      if (task.replacing_up_to != kNone && task.if_replacing.empty() && session.geometry.locator() != nullptr)
        session.show_orientation();
      session.show_point(task.sightings[0].target);
    });
  }
}

void collimate(Session& session, const Words& words) {
  Words none;
  const Request request(session, {"from", words[0], words[1]}, none);
  if (count(request.stations) != 2) throw ValueError("name two different instruments");
  const auto make = [&session, request, words] {
    MeasuringTask task{.step = session.journal.begin_step(request.command),
                       .parts = {request.part(session, words[0], words[1]), request.part(session, words[1], words[0])}};
    for (MeasuringTask::Part& part : task.parts) {
      part.type = {.height = session.journal.setup().station(part.shown).height};
      part.angles_only = true;
    }
    return task;
  };
  session.queue(make, [&session, words](const MeasuringTask& task) {
    require_readings(task, "the other");
    std::string text = fmt::format("{} and {}: {} stored", printable(words[0]), printable(words[1]),
                                   counted(count(task.sightings), "sighting"));
    const auto levelled = [&](const std::string& id) {
      return session.journal.setup().station(id).device.compensator == true;
    };
    if (count(task.sightings) == 2 && levelled(words[0]) && levelled(words[1])) {
      const auto zenith = [&](int index) { return Aim{0, task.sightings[index].measurement.v}.in_face(1).v; };
      text += "; their zenith angles miss half a turn by " +
              session.style.quantity(zenith(0) + zenith(1) - kPi, Format::fine_angle);
    }
    session.say(text + ".");
  });
}

/// Keeps the parts whose instrument is able and oriented, with their aims.
MeasuringTask aimed(Session& session, MeasuringTask task, bool needs_robot, const std::string& point) {
  std::erase_if(task.parts, [&](MeasuringTask::Part& part) {
    const bool able =
        needs_robot ? is_robot(session, part.station) : session.instruments.member(part.station).identity.can.turn;
    if (able) part.aim = aim_of(session, part);
    return !part.aim.given();
  });
  if (task.parts.empty()) {
    throw DeviceError(
        Trouble::unsupported,
        needs_robot
            ? "no oriented instrument can aim at a prism by itself; use drive " + point + ", aim by hand, and measure"
            : "no oriented instrument has a motor; 'show " + point + "' gives the circle readings to set");
  }
  return task;
}

void drive(Session& session, const Words& words) {
  Words points;
  const Request request(session, words, points);
  if (count(points) != 1) throw ValueError("name one point to drive to");
  const std::string point = points[0];
  session.queue(
      [&session, request, point] { return aimed(session, request.task(session, Purpose::turn, point), false, point); },
      [&session, point](const MeasuringTask& task) {
        if (task.failures > 0 || !task.awaited.empty())
          throw DeviceError(Trouble::failed, "not every instrument has turned to " + point);
        Words stations;
        for (const MeasuringTask::Part& part : task.parts) stations.push_back(part.station);
        session.say(fmt::format("{} turned to {}. Aim finely, then: measure {}", list_names(stations), printable(point),
                                printable(point)));
      });
}

void automatic(Session& session, const Words& words) {
  Words points;
  const Request request(session, words, points);
  if (points.empty()) throw ValueError("name the points to measure");
  for (const std::string& point : points)
    queue_point(session, point, [&session, request, point] {
      return aimed(session, request.task(session, Purpose::measure, point), true, point);
    });
}

void judge_drift(Session& session, const LivePoint& point, const MeasuringTask& task) {
  for (const MeasuringTask::Part& part : task.parts) {
    std::vector<Sighting> own;
    std::ranges::copy_if(task.sightings, std::back_inserter(own),
                         [&](const Sighting& one) { return one.station == part.station; });
    const Aim expected = aim_of(session, part);
    if (own.empty() || !expected.given()) continue;
    for (Sighting& sighting : own) sighting.excluded.clear();
    const ReadingOffsets off =
        mean_offsets(session.journal.setup().corrected(own), {expected.hz, expected.v, expected.sd});
    DriftCheck check{part.station, point.id, off.hz, off.v, off.sd, off.across};
    check.setup = own[0].setup;
    check.test = session.geometry.test_against(point, own);
    const Style& style = session.style;
    session.say(fmt::format("{} at {}: {}   hz {}, v {}{}, which is {} across (test value {:.3g}, limit {:.3g})",
                            printable(part.station), printable(point.id), check.test.significant ? "DRIFTED" : "steady",
                            style.quantity(check.hz, Format::fine_angle), style.quantity(check.v, Format::fine_angle),
                            known(check.sd) ? ", sd " + style.quantity(check.sd, Format::fine_length) : "",
                            style.quantity(check.offset, Format::fine_length), check.test.statistic,
                            check.test.critical));
    if (check.test.significant) {
      session.warn(
          "station_drifted",
          fmt::format("{0} no longer fits {1}. If all stations say so, the point has moved. Otherwise: move {0}, "
                      "measure three or more earlier "
                      "targets from it, and orient. Its readings since its last good check are in doubt",
                      part.station, point.id));
    }
    session.checks.push_back(check);
  }
}

void check(Session& session, const Words& words) {
  Words points;
  const Request request(session, words, points);
  session.locator();
  if (points.empty()) throw ValueError("name a point that was measured before");
  for (const std::string& id : points) {
    const std::optional<LivePoint> point = session.geometry.point(id);
    if (!point)
      throw ValueError(quote(id) + " has no coordinates to check against" +
                       did_you_mean(id, session.journal.targets()));
    const auto make = [&session, request, id] {
      MeasuringTask task = request.task(session, Purpose::check, id);
      for (MeasuringTask::Part& part : task.parts)
        part.aim = is_robot(session, part.station) ? aim_of(session, part) : Aim();
      return task;
    };
    session.queue(make, [&session, before = *point](const MeasuringTask& task) {
      require_readings(task, before.id);
      judge_drift(session, before, task);
    });
  }
}

void listen(Session& session, const Words& words) {
  const double duration =
      words.empty() ? kInfinity : parse_quantity(fmt::format("{}", fmt::join(words, " ")), Dimension::time);
  MeasuringTask task{.purpose = Purpose::listen, .deadline = steady_now() + duration};
  for (const std::string& station : session.instruments.stations()) {
    if (session.instruments.member(station).by_key) task.parts.push_back({station});
  }
  if (task.parts.empty()) throw ValueError("no station has record_key = true");
  task.step = session.journal.begin_step(session.command());
  session.queue(
      [task] { return task; },
      [&session](const MeasuringTask& done) { session.say(counted(count(done.sightings), "record") + " came."); });
}

}  // namespace

std::vector<SessionCommand> measuring_commands() {
  return {
      {"measure", "[POINT...] [from STATION...] [type TYPE]",
       "Read the instruments where they point. Readings of a known point are added to it", measure, 0, kAnyNumber},
      {"remeasure", "[POINT...] [from STATION...]",
       "The same, in the place of the earlier readings; of the last point if none is named", remeasure, 0, kAnyNumber},
      {"collimate", "STATION STATION", "Read two instruments that are aimed at each other", collimate, 2, 2},
      {"drive", "POINT [from STATION...]", "Turn motorised instruments to a measured or nominal point", drive, 1,
       kAnyNumber},
      {"auto", "POINT... [from STATION...] [type TYPE] [both]",
       "Turn, centre on the prism and measure; both: in two faces", automatic, 1, kAnyNumber},
      {"check", "POINT... [from STATION...] [both]", "Read an earlier point again, and test each station for drift",
       check, 1, kAnyNumber},
      {"listen", "[TIME]", "Take records of the key under the instruments' own point names, until the next command",
       listen, 0, 2}};
}

}  // namespace sightline
