#include "report/readings/reading_output.h"

#include <fmt/format.h>

#include "core/time.h"
#include "io/job/observation_table.h"
#include "report/json_parts.h"

namespace sightline {

Style reading_style(const Setting& settings) {
  const TableUnits units = read_units(settings);
  return {units.angle, units.length, 1e-4, true};
}

void write_measurement(JsonWriter& json, const Measurement& measurement) {
  write_text_or_null(json, "time", format_time(measurement.time));
  json.field("hz", measurement.hz);
  json.field("v", measurement.v);
  json.field("sd", measurement.sd);
  json.field("face", measurement.face());
  json.field("applied_scale", measurement.applied_scale);
  json.field("applied_constant", measurement.applied_constant);
  write_text_or_null(json, "doubts", describe_doubts(measurement.doubts));
  json.field("raw", measurement.raw);
}

void write_weather(JsonWriter& json, const Weather& weather) {
  json.field("temperature", weather.temperature);
  json.field("pressure", weather.pressure);
  json.field("humidity", weather.humidity);
}

std::string describe_weather(const Weather& weather) {
  if (!weather.usable()) return "not known";
  return fmt::format("{:.1f} degC, {:.1f} hPa", weather.temperature, weather.pressure / 100) +
         (known(weather.humidity) ? fmt::format(", {:.0f} %", 100 * weather.humidity) : "");
}

}  // namespace sightline
