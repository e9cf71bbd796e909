#include "io/store/notes.h"

#include <set>
#include <utility>

namespace sightline {

void apply_notes(std::vector<Note>& notes, std::vector<Sighting>& sightings) {
  std::set<std::int64_t> undone;
  for (const Note& note : notes) {
    if (note.kind == Note::kUndo && note.subject > 0) undone.insert(note.subject);
  }
  for (Sighting& sighting : sightings) {
    if (!sighting.renamed_from.empty()) sighting.target = std::exchange(sighting.renamed_from, "");
    sighting.excluded = undone.contains(sighting.step) ? "undone" : "";
  }
  for (Note& note : notes) {
    note.undone = undone.contains(note.step);
    const auto sighting = std::ranges::lower_bound(sightings, note.subject, {}, &Sighting::id);
    if (note.undone || sighting == sightings.end() || sighting->id != note.subject) continue;
    if (note.kind == Note::kExclude) sighting->excluded = note.text.empty() ? "excluded" : note.text;
    if (note.kind == Note::kInclude) sighting->excluded.clear();
    if (note.kind != Note::kRename) continue;
    if (sighting->renamed_from.empty()) sighting->renamed_from = sighting->target;
    sighting->target = note.text;
  }
}

}  // namespace sightline
