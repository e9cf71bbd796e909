#pragma once

namespace sightline::viewer {

/// Whether the X display that the environment names can be opened.
bool has_display();

/// Starts Xvfb with a screen of this size, and makes it this process's display. It ends with the process.
void start_virtual_display(int width, int height);

}  // namespace sightline::viewer
