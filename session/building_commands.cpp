#include <fmt/format.h>

#include <utility>

#include "core/text.h"
#include "core/time.h"
#include "pipeline/survey/session_notes.h"
#include "session/display.h"
#include "session/measuring_request.h"

namespace sightline {
namespace {

// The commands that guide a point to its nominal.

/// Between the end of one reading and the order for the next.
constexpr double kWatchPause = 0.2;

void show_watched(Session& session, PointWatch& watch, const MeasuringTask& task) {
  watch.due = steady_now() + kWatchPause;
  watch.sightings.clear();
  for (Sighting sighting : task.sightings) {
    if (std::exchange(sighting.excluded, "") == kOnlyWatched) watch.sightings.push_back(std::move(sighting));
  }
  watch.point = session.geometry.preview(watch.id, watch.sightings);
  if (!watch.point) return session.say(printable(watch.id) + ": no reading");
  const LivePoint& point = *watch.point;
  if (point.in_doubt() || !point.nominal.allFinite() || known(point.from_model.value))
    return session.say(describe(point, session.style));
  session.say(std::string(
      trim(fmt::format("{}   {} {}   {}", printable(point.id),
                       fmt::join(moves_to_nominal(point, session.style, session.geometry.vertical().z() > 0.95), "   "),
                       session.style.unit(Format::fine_length), verdict_in_words(point)))));
}

void watch(Session& session, const Words& words) {
  Words points;
  const MeasuringRequest request(session, words, points);
  session.locator();
  if (count(points) != 1) throw ValueError("name one point to watch");
  const std::string id = points[0];
  const int step = request.task(session, MeasuringTask::Purpose::watch, id).step;
  const auto make = [&session, request, id, step] {
    MeasuringTask task = with_robots_aimed(session, request.task(session, MeasuringTask::Purpose::watch, id, step));
    // A robot follows the point.
    const std::optional<LivePoint> last = session.watch ? session.watch->point : std::nullopt;
    for (MeasuringTask::Part& part : task.parts) {
      if (last && is_robot(session, part.station))
        part.aim = session.aim_at(part.station, last->location.position, part.type);
    }
    return task;
  };
  const auto read = [&session, make] {
    session.queue(make, [&session](const MeasuringTask& task) {
      if (session.watch) show_watched(session, *session.watch, task);
    });
  };
  session.remind(session.geometry.alignment_verdict().warnings());
  session.say(printable("Watching " + id + ". To keep a reading: accept. Any other command ends the watch."));
  session.watch = {.id = id, .read = read, .step = step};
  read();
}

void accept(Session& session, const Words& /*words*/) {
  if (!session.watch) throw ValueError("no point is being watched; for an alignment: align accept");
  const PointWatch watched = *session.watch;
  if (!watched.point)
    throw GeometryError("the last reading of " + quote(watched.id) + " gave no point; wait for the next");
  session.interrupt();
  const Note* oriented = session_notes::latest(session.journal.epoch().notes, session_notes::kOrient);
  std::vector<Note> notes;
  bool orients = false;
  for (const Sighting& old : session.journal.sightings_of(watched.id)) {
    notes.push_back({Note::kExclude, old.id, "measured again"});
    orients = orients || (oriented != nullptr && old.step <= oriented->step);
  }
  for (const Sighting& sighting : watched.sightings) notes.push_back({Note::kInclude, sighting.id});
  if (orients) notes.push_back(session_notes::note_of(session_notes::kOrient));
  session.journal.record(session.journal.begin_step("accept " + watched.id), notes);
  if (orients) session.show_orientation();
  session.show_point(watched.id);
}

}  // namespace

std::vector<SessionCommand> building_commands() {
  return {{"watch", "POINT [from STATION...] [type TYPE]",
           "Read a point again and again, and say how to move it to its nominal", watch, 1, kAnyNumber},
          {"accept", "", "Keep the watched point's last reading, in the place of its earlier ones", accept, 0, 0, true},
          {"stop", "", "End a watch or a wait, and keep nothing of the watch", [](Session&, const Words&) {}}};
}

}  // namespace sightline
