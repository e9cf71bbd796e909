#pragma once

#include <string>
#include <vector>

#include "adjust/live/alignment.h"
#include "core/diagnostics.h"
#include "io/store/notes.h"
#include "io/text/setting.h"

// The part's frame as a session's notes define it, for the session itself and for whoever reads its store.

namespace sightline {

/// Ids and places in the part's frame, in the order of their table.
using Nominals = std::vector<std::pair<std::string, Vector3>>;

/// A table of points, in the units of the settings. Adds to `warnings`, if given. Throws InputError.
Nominals read_nominals(const std::string& path, const Setting& settings, Diagnostics* warnings = nullptr);

/// The same for the nominals that a session has named last.
Nominals nominals_in_force(const Setting& settings, const std::vector<Note>& notes, Diagnostics* warnings = nullptr);

/// The words of the alignment that is in force; none if there is no such.
std::vector<std::string> alignment_words(const std::vector<Note>& notes);

/// How an alignment makes the part's frame, and from which points.
struct FrameRecipe {
  std::vector<std::string> points;
  FrameRule rule;
};

/// From the words of its note. Throws GeometryError if a best fit lacks a nominal.
FrameRecipe frame_recipe(const std::vector<std::string>& words, const Nominals& nominals);

}  // namespace sightline
