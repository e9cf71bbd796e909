#include "acquisition/weather.h"

#include <fmt/format.h>

#include "core/errors.h"
#include "core/records/checksums.h"
#include "core/sighting.h"
#include "core/text.h"
#include "core/time.h"
#include "core/units.h"

namespace sightline {
namespace {

constexpr std::array kMembers{&Weather::temperature, &Weather::pressure, &Weather::humidity};

[[noreturn]] void bad_checksum(std::string_view line) {
  throw ValueError("the checksum of " + quote(line) + " does not match; check the cable for noise");
}

double temperature_in(char unit, double value) {
  return unit == 'C' ? value : unit == 'F' ? (value - 32) / 1.8 : kMissing;
}

/// `0R2,Ta=26.8C,Ua=39.3P,Pa=972.7H`. The last letter of a value is its unit, or `#` if it is invalid.
Weather parse_vaisala(std::string_view line) {
  if (line[1] == 'r') {
    const std::string_view body = line.substr(0, line.size() - 3);
    if (line.substr(body.size()) != vaisala_checksum(body)) bad_checksum(line);
    line = body;
  }
  Weather weather;
  for (const std::string& field : split(line, ',')) {
    const std::optional<double> value = field.size() > 4 ? to_number(field.substr(3, field.size() - 4)) : std::nullopt;
    if (!value) continue;
    const std::size_t pressure_unit = std::string_view("HPBMI").find(field.back());
    if (field.starts_with("Ta=")) weather.temperature = temperature_in(field.back(), *value);
    if (field.starts_with("Ua=") && field.back() == 'P') weather.humidity = *value / 100;
    if (field.starts_with("Pa=") && pressure_unit != std::string_view::npos)
      weather.pressure =
          parse_quantity(fmt::format("{} {}", *value, std::array{"hPa", "Pa", "bar", "mmHg", "inHg"}[pressure_unit]),
                         Dimension::pressure);
  }
  return weather;
}

/// `$WIXDR,C,+023.0,C,TEMP,P,1.0199,B,PRESS*33`: groups of type, value, unit and name. Of each type the first counts.
Weather parse_xdr(std::string_view line) {
  const std::size_t star = line.find('*');
  const std::string_view body = line.substr(1, star - 1);
  if (star != std::string_view::npos && lower(line.substr(star + 1)) != fmt::format("{:02x}", xor_sum(body)))
    bad_checksum(line);
  const std::vector<std::string> fields = split(body, ',');
  Weather weather;
  for (int i = 1; i + 2 < count(fields); i += 4) {
    const double value = to_number(fields[i + 1]).value_or(kMissing);
    const std::string& unit = fields[i + 2];
    const auto offer = [](double& member, double found) { member = known(member) ? member : found; };
    if (fields[i] == "C" && unit.size() == 1) offer(weather.temperature, temperature_in(unit[0], value));
    if (fields[i] == "P" && (unit == "B" || unit == "P")) offer(weather.pressure, value * (unit == "B" ? 1e5 : 1));
    if (fields[i] == "H" && unit == "P") offer(weather.humidity, value / 100);
  }
  return weather;
}

}  // namespace

bool is_weather_protocol(std::string_view name) { return name == "vaisala" || name == "nmea"; }

Weather parse_weather(std::string_view line) {
  line = trim(line);
  Weather weather;
  if (const std::size_t dollar = line.rfind('$'); dollar != std::string_view::npos) {
    if (line.size() > dollar + 7 && line.substr(dollar + 3, 4) == "XDR,") weather = parse_xdr(line.substr(dollar));
  } else if (line.size() > 7 && (line[1] == 'R' || line[1] == 'r') && (line[2] == '2' || line[2] == '0')) {
    weather = parse_vaisala(line);
  }
  require_plausible(weather);
  return weather;
}

WeatherWatch::WeatherWatch(DeviceSettings settings, double interval, double max_age, Trace trace)
    : settings_(std::move(settings)),
      interval_(interval),
      max_age_(max_age),
      link_(settings_.address, std::move(trace)) {
  values_.fill({kMissing, 0});
  thread_ = std::thread([this] { work(); });
}

WeatherWatch::~WeatherWatch() {
  link_.cancel();
  thread_.join();
}

Weather WeatherWatch::latest() const {
  const std::lock_guard lock(mutex_);
  Weather weather;
  for (int i = 0; i < 3; ++i) {
    if (steady_now() - values_[i].second <= max_age_) weather.*kMembers[i] = values_[i].first;
  }
  return weather;
}

Weather WeatherWatch::await(double deadline) const {
  while (!latest().usable() && steady_now() < deadline) std::this_thread::sleep_for(std::chrono::milliseconds(5));
  return latest();
}

std::string WeatherWatch::trouble() const {
  const std::lock_guard lock(mutex_);
  return trouble_.empty() ? "no temperature and pressure have come from " + settings_.address.place() +
                                "; check the sensor's power, and its protocol and baud rate"
                          : trouble_;
}

void WeatherWatch::poll_once() {
  if (!link_.is_open()) link_.open(steady_now() + std::min(settings_.timeout, 5.0));
  if (settings_.address.protocol == "vaisala") link_.write("0R2\r\n", steady_now() + settings_.timeout);
  const double asked = steady_now();
  // Without a value it is asked again soon.
  const auto until = [&] { return asked + (latest().usable() ? interval_ : std::min(interval_, 1.0)); };
  while (steady_now() < until()) {
    const std::optional<std::string> line = link_.read_frame(until());
    try {
      const Weather weather = line ? parse_weather(*line) : Weather();
      const std::lock_guard lock(mutex_);
      for (int i = 0; i < 3; ++i) {
        if (!known(weather.*kMembers[i])) continue;
        values_[i] = {weather.*kMembers[i], steady_now()};
        trouble_.clear();
      }
    } catch (const ValueError& error) {
      const std::lock_guard lock(mutex_);
      trouble_ = error.what();
    }
  }
  // A peer that vanished without a word shows only as silence.
  if (!latest().usable() && steady_now() - opened_ > max_age_) {
    link_.close();
    opened_ = steady_now();
  }
}

void WeatherWatch::work() {
  opened_ = steady_now();
  for (double pause = 0;;) {
    try {
      link_.pause(pause);
      poll_once();
      pause = 0;
    } catch (const DeviceError& error) {
      if (error.trouble == Trouble::cancelled) return;
      pause = std::clamp(2 * pause, settings_.back_off, kLongestBackOff);
      const std::lock_guard lock(mutex_);
      trouble_ = error.what();
    }
  }
}

}  // namespace sightline
