#pragma once

#include <string>
#include <vector>

#include "core/time_series.h"
#include "io/text/setting.h"
#include "io/text/text_file.h"

namespace sightline {

struct SeriesFile {
  /// In the order in which they first appear.
  std::vector<PointHistory> points;
  Unit length_unit;
};

/// Reads `time,point,x,y,z` and perhaps `temperature`, with rows in any order. Of the settings, `units` and `columns`
/// count; the latter stands in for a header. Throws InputError.
SeriesFile read_series_table(const std::string& path, const Setting& settings, Decoding& decoding);

}  // namespace sightline
