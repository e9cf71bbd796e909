#pragma once

#include <string>
#include <vector>

#include "report/layout/document.h"
#include "report/layout/style.h"
#include "session/geometry.h"

// What a session shows. Texts end without a line break.

namespace sightline {

std::string describe(const Sighting& sighting, const Style& style);

/// Its coordinates with their sigmas, how well its rays meet, and its deviation.
std::string describe(const LivePoint& point, const Style& style);

/// The verdict, the stations, the scale bars and the suspects.
Document orientation_document(const Locator& locator, const Style& style);

Sheet points_sheet(const std::vector<LivePoint>& points);

/// As in a terminal, without the title.
std::string as_text(Document document, const Style& style);

}  // namespace sightline
