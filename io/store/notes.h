#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "core/sighting.h"

namespace sightline {

/// A decision about an epoch, recorded beside its readings. Of two about the same thing, the later one counts.
struct Note {
  /// `subject` is a sighting, and `text` the reason or the target's new name.
  static constexpr const char* kExclude = "exclude";
  static constexpr const char* kInclude = "include";
  static constexpr const char* kRename = "rename";
  /// `subject` is a step. Its notes are void, and its sightings are excluded.
  static constexpr const char* kUndo = "undo";

  /// One of those, or one that only the epoch's author reads.
  std::string kind;
  std::int64_t subject = 0;
  std::string text;
  /// The step of a session that made it; otherwise 0.
  int step = 0;
  double time = kMissing;
  std::int64_t id = 0;
  /// It belongs to a step that was undone; `apply_notes` sets it.
  bool undone = false;
};

/// Gives the sightings, which are in the order of their ids, the names and exclusions that follow from all the notes.
/// It can be called again when there are more.
void apply_notes(std::vector<Note>& notes, std::vector<Sighting>& sightings);

}  // namespace sightline
