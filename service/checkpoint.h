#pragma once

#include <string>

#include "monitor/watch/alerts.h"
#include "monitor/watch/tracker.h"

// The service's memory as text, exactly, so that it goes on after a restart as if there had been none.

namespace sightline {

struct AlertCheckpoint {
  AlertBook book;
  /// The last acknowledgement that the book has taken, and the first epoch of the reference that its cases are about.
  int acknowledgement = 0;
  int renewal = 1;
};

struct TrackCheckpoint {
  /// They hold up to this epoch of this run, against the reference that began with `renewal`.
  int run = 0;
  int epoch = 0;
  int renewal = 0;
  Tracks tracks;
};

std::string to_text(const AlertCheckpoint& checkpoint);
std::string to_text(const TrackCheckpoint& checkpoint);

/// An empty text gives the state of a new site. Throws StoreError for a damaged one.
AlertCheckpoint alerts_from_text(const std::string& text);
TrackCheckpoint tracks_from_text(const std::string& text);

}  // namespace sightline
