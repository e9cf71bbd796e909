#pragma once

#include "core/sighting.h"
#include "io/text/setting.h"
#include "io/write/json_writer.h"
#include "report/layout/style.h"

// Raw readings and the weather, as the commands show them.

namespace sightline {

/// The units of `--angle-unit` and `--length-unit`, or else gon and metres, with digits for a reading.
Style reading_style(const Setting& settings);

/// The fields of a measurement, and of the weather.
void write_measurement(JsonWriter& json, const Measurement& measurement);
void write_weather(JsonWriter& json, const Weather& weather);

/// "20.0 degC, 1013.2 hPa, 45 %".
std::string describe_weather(const Weather& weather);

}  // namespace sightline
