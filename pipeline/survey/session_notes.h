#pragma once

#include <string>
#include <vector>

#include "adjust/solution.h"
#include "io/store/notes.h"
#include "io/text/setting.h"

// The notes in which a session records its decisions, so that it can be resumed and its epoch adjusted again.
// The text of each is words with tabs between them. They are a stored format: add kinds, and change none.

namespace sightline::session_notes {

/// The line that began a step.
inline constexpr const char* kCommand = "command";
/// Id, URL, and `key=value` for any further settings.
inline constexpr const char* kStation = "station";
/// The id of a station whose instrument now stands elsewhere.
inline constexpr const char* kMove = "move";
/// From, to, length and sigma.
inline constexpr const char* kBar = "bar";
/// Temperature, pressure and perhaps humidity.
inline constexpr const char* kWeather = "weather";
/// The sightings up to this note's step orient the stations.
inline constexpr const char* kOrient = "orient";
/// Id, x, y and z of each point that holds the frame of a free network still from one orientation to the next.
inline constexpr const char* kDatum = "datum";
/// The old and the new name of a point whose sightings were all renamed.
inline constexpr const char* kRenamed = "renamed";
/// The path of a table of points.
inline constexpr const char* kNominals = "nominals";
/// The path of a CAD model, and `key=value` for its offset, unit and tolerance; nothing if there is none any more.
inline constexpr const char* kModel = "model";
/// `off`; `fit` and ids; or `plane` and ids, `line` and ids, `point` and an id.
inline constexpr const char* kAlign = "align";
/// The operator accepts an alignment that does not fit: its root mean square in metres at that time.
inline constexpr const char* kAccept = "accept";
/// The part's temperature and expansion, and perhaps their sigmas; nothing if it is not to be scaled.
inline constexpr const char* kPart = "part";
/// One station's check for drift: see `note_of(DriftCheck)`.
inline constexpr const char* kCheck = "check";

Note note_of(const char* kind, const std::vector<std::string>& words = {});
std::vector<std::string> words_of(const Note& note);

/// The last of this kind that has not been undone; or null.
const Note* latest(const std::vector<Note>& notes, std::string_view kind);

/// Adds what a note about a station or a scale bar says. Other notes change nothing.
void apply_to_settings(const Note& note, Setting& settings);

/// Throws InputError.
Weather weather_of(const Note& note);

/// The frame of a network with no given coordinates: its first station is the origin, and y lies along the zero of
/// that station's circle.
Note datum_of(const Solution& solution);
/// Gives the points of the latest datum note their coordinates, unless the network has given coordinates of its own.
void apply_datum(const std::vector<Note>& notes, Network& network);

/// Whether any observed point has given coordinates.
bool has_own_frame(const Network& network);

}  // namespace sightline::session_notes
