#pragma once

#include <string>

#include "io/store/notes.h"
#include "monitor/watch/findings.h"

namespace sightline {

// What a round records beside its readings: what was asked for in vain, and how its instruments were.

inline constexpr const char* kSilentNote = "silent";
inline constexpr const char* kLostNote = "lost";

/// The text is the station or the target, and on a second line the cause.
Note round_note(const char* kind, const std::string& id, const std::string& cause);
/// Of the kind `condition`. The text is the station, and then a line `NAME VALUE` for each value and warning.
Note condition_note(const std::string& station, const InstrumentCondition& condition);

/// Adds what such a note says to an epoch's findings, and passes over any other.
void read_round_note(const Note& note, EpochFindings& findings);

}  // namespace sightline
