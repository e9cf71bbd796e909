#pragma once

namespace sightline {

/// From now on, an adjustment that takes more than half a second says on stderr what it is doing, if that is a
/// terminal.
void show_progress_in_terminal();

}  // namespace sightline
