#include "session/adjusted_points.h"

#include "core/text.h"
#include "io/job/observation_table.h"
#include "pipeline/survey/stored_input.h"

namespace sightline {

PointSource points_now(Session& session) {
  session.locator();
  const DriftRecord& drift = session.journal.drift();
  Words doubtful;
  for (const LivePoint& point : session.geometry.points()) {
    if (point.location.test.significant && !drift.points.contains(point.id)) doubtful.push_back(point.id);
  }
  if (!doubtful.empty())
    session.warn("doubtful_point",
                 "left out, because the instruments were not on the same target: " + list_names(doubtful));
  PointSource source = points_of(session.geometry.adjusted_without(doubtful));
  source.suspicion.points = drift.points;
  source.warnings.append(drift.warnings());
  const Setting& settings = session.journal.setup().settings();
  const std::vector<Note>& notes = session.journal.epoch().notes;
  if (!alignment_words(notes).empty()) source.align(settings, notes, session.geometry.nominals());
  const TableUnits units = read_units(settings);
  source.length_unit = units.length;
  source.angle_unit = units.angle;
  source.instruments = instruments_of(session.journal.epoch().sightings);
  source.files = {settings.file, session.journal.setup().store()};
  return source;
}

}  // namespace sightline
