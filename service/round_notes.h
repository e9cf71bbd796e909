#pragma once

#include <string>

#include "io/store/notes.h"

// What a round records beside its readings, so that a later analysis knows what was asked for in vain.

namespace sightline {

inline constexpr const char* kSilentNote = "silent";
inline constexpr const char* kLostNote = "lost";

/// The text is the station or the target, and on a second line the cause.
inline Note round_note(const char* kind, const std::string& id, const std::string& cause) {
  return {.kind = kind, .text = id + "\n" + cause};
}

inline std::pair<std::string, std::string> subject_and_cause(const Note& note) {
  const std::size_t end = std::min(note.text.find('\n'), note.text.size());
  return {note.text.substr(0, end), note.text.substr(std::min(end + 1, note.text.size()))};
}

}  // namespace sightline
