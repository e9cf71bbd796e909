#pragma once

#include "app/output/presentation.h"
#include "app/session/session.h"

namespace sightline {

/// Where a session stands. It refers to the session, which must not change while it is used.
struct SessionResult {
  const Workbook* book = nullptr;
  Style style;
  /// Null without an orientation.
  const Locator* locator = nullptr;
  /// From the frame of the orientation to the part's.
  std::optional<Similarity> alignment;
  std::vector<LivePoint> points;
  std::vector<DriftCheck> checks;
  std::vector<std::string> warnings;

  /// The orientation failed its test or is missing, a point is doubtful, or a station's last check found drift.
  bool negative() const;
};

SessionResult result_of(Session& session);
Presentation present(const SessionResult& result);

/// "part's frame" or "frame of the orientation".
std::string frame_name(Geometry& geometry);

}  // namespace sightline
