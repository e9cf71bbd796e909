#pragma once

#include "io/text/setting.h"
#include "io/text/text_file.h"

namespace sightline {

/// A time in a setting or an option, with day and month in the order that the reading states.
inline double time_of(const Setting& setting, const Reading& reading) {
  return setting.parse([&](const std::string& text) { return parse_date(text, reading.date_orders); });
}

}  // namespace sightline
