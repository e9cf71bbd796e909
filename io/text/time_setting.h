#pragma once

#include "io/text/setting.h"
#include "io/text/text_file.h"

namespace sightline {

/// A time in a setting or an option, with day and month in the order that the reading states.
inline double time_of(const Setting& setting, const Decoding& decoding) {
  return setting.parse([&](const std::string& text) { return parse_date(text, decoding.date_orders); });
}

}  // namespace sightline
