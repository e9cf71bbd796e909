#include "service/round_tally.h"

#include "pipeline/site/round_notes.h"

namespace sightline {
namespace {

/// By target, a bit for each face in which it has a reading that counts.
std::map<std::string, unsigned> faces_read(const StationTally& station) {
  std::map<std::string, unsigned> faces;
  for (const Sighting& sighting : station.sightings) {
    if (sighting.excluded.empty()) faces[sighting.target] |= static_cast<unsigned>(sighting.measurement.face());
  }
  return faces;
}

/// A target that lacks a face is corrected by the axis errors that the others show. Without those, the errors would
/// pass for movement.
void exclude_lone_faces(StationTally& station, std::vector<Note>& notes) {
  constexpr unsigned kBothFaces = 3;
  const std::map<std::string, unsigned> faces = faces_read(station);
  const auto pairs = std::ranges::count_if(faces, [](const auto& entry) { return entry.second == kBothFaces; });
  if (pairs >= std::min(2, count(faces))) return;
  const std::string reason = "too few targets were read in both faces to free the others of the axis errors";
  for (Sighting& sighting : station.sightings) {
    if (!sighting.excluded.empty() || faces.at(sighting.target) == kBothFaces) continue;
    notes.push_back({Note::kExclude, sighting.id, sighting.excluded = reason});
  }
}

std::string why_unread(const StationTally& station, const std::string& target) {
  for (const Sighting& sighting : station.sightings) {
    if (sighting.target == target) return sighting.excluded;
  }
  const auto missed = station.missed.find(target);
  return missed != station.missed.end() ? missed->second : "it gave up before it came to this target";
}

}  // namespace

bool StationTally::is_blind() const {
  std::set<std::string> found;
  for (const Sighting& sighting : sightings) {
    if ((sighting.measurement.doubts & kOffTarget) == 0) found.insert(sighting.target);
  }
  return failure.empty() && 4 * found.size() < asked.size();
}

std::vector<Note> closing_notes(std::vector<StationTally>& stations, int faces) {
  std::vector<Note> notes;
  std::set<std::string> read;
  for (StationTally& station : stations) {
    if (station.asked.empty()) continue;
    if (station.condition) notes.push_back(condition_note(station.id, *station.condition));
    if (faces == 2) exclude_lone_faces(station, notes);
    const std::map<std::string, unsigned> own = faces_read(station);
    for (const auto& [target, bits] : own) read.insert(target);
    if (!station.failure.empty()) {
      notes.push_back(round_note(kSilentNote, station.id, station.failure));
    } else if (own.empty()) {
      notes.push_back(round_note(kSilentNote, station.id,
                                 "it answers, but finds none of its targets; at " + station.asked[0] + ", " +
                                     why_unread(station, station.asked[0])));
    }
  }
  std::map<std::string, std::string> unread;
  for (const StationTally& station : stations) {
    for (const std::string& target : station.asked) {
      // An instrument that looked for it says more than one that is dead.
      if (!read.contains(target) && (station.failure.empty() || !unread.contains(target)))
        unread[target] = station.id + ": " + why_unread(station, target);
    }
  }
  for (const auto& [target, cause] : unread) notes.push_back(round_note(kLostNote, target, cause));
  return notes;
}

}  // namespace sightline
