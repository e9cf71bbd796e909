#include "io/field/field_book.h"

#include <fmt/format.h>

#include "core/errors.h"
#include "core/text.h"

namespace sightline {
namespace {

constexpr int kMostWarnings = 200;

double value_of(std::string_view field, const Unit& unit) {
  if (trim(field).empty()) return kMissing;
  // No instrument separates thousands.
  std::string with_point(trim(field));
  std::ranges::replace(with_point, ',', '.');
  if (std::abs(parse_number(with_point)) > 1e9) throw ValueError(quote(trim(field)) + " is too large");
  return parse_value(with_point, unit);
}

}  // namespace

bool FieldBook::next(std::string_view& line) {
  while (!rest_.empty()) {
    line = rest_.substr(0, rest_.find('\n'));
    rest_.remove_prefix(std::min(rest_.size(), line.size() + 1));
    ++line_;
    if (!trim(line).empty()) return true;
  }
  return false;
}

void FieldBook::begin_setup(std::string_view station) {
  file.setups.push_back({std::string(trim(station)), false, line_, "", kMissing});
}

void FieldBook::stand_at(std::string_view station) {
  if (file.setups.empty() || file.setups.back().station != station) begin_setup(station);
}

void FieldBook::set_backsight(std::string_view point, double hz) {
  if (file.setups.empty() || setup_has_sightings())
    begin_setup(file.setups.empty() ? "" : std::string(file.setups.back().station));
  file.setups.back().backsight = trim(point);
  file.setups.back().backsight_hz = hz;
}

FieldFile::Record& FieldBook::add_sighting(std::string_view target, double hz, double v, double sd) {
  if (sd < 0) throw ValueError("the distance is negative");
  if (file.setups.empty()) begin_setup("");
  file.sightings.push_back({.setup = count(file.setups) - 1,
                            .target = std::string(trim(target)),
                            .hz = hz,
                            .v = v,
                            .sd = sd > 0 ? sd : kMissing,
                            .hi = hi_,
                            .ht = ht_,
                            .line = line_,
                            .time = time_});
  if (!file.sightings.back().in_range())
    warn("angle_out_of_range", "an angle is negative or beyond a full turn, so this sighting cannot be adjusted");
  return file.sightings.back();
}

void FieldBook::add_point(std::string_view id, const std::array<double, 3>& position, std::string_view code) {
  if (std::ranges::any_of(position, known))
    file.points.push_back({std::string(trim(id)), std::string(trim(code)), position, line_});
}

double FieldBook::set_clock(std::string_view text, DateOrders orders) {
  constexpr double kDayLength = 86400;
  text = trim(text);
  try {
    if (text.find(':') > 2) return time_ = parse_date(text, orders);
    const double time = kDayLength * std::floor(time_ / kDayLength) + parse_time("1970-01-01 " + std::string(text));
    return time_ = time < time_ - kDayLength / 2 ? time + kDayLength : time;
  } catch (const ValueError&) {
    return kMissing;
  }
}

double FieldBook::length(std::string_view field, const Unit& unit) { return value_of(field, unit); }

double FieldBook::angle(std::string_view field, const Unit& unit) {
  note_angle_unit(unit);
  return value_of(field, unit);
}

void FieldBook::note_angle_unit(const Unit& unit) {
  if (!angle_seen_) file.angle_unit = unit;
  angle_seen_ = true;
}

Unit FieldBook::unnamed_foot() {
  if (!foot_named_ && !us_foot_)
    warn(
        "foot_assumed",
        "the file does not say which foot it means, so 0.3048 m is taken; --length-unit usft gives the US survey foot, "
        "2 ppm longer");
  foot_named_ = true;
  return length_unit(us_foot_ ? "usft" : "ft");
}

void FieldBook::warn(DiagnosticCode code, const std::string& message) {
  if (count(file.warnings) > kMostWarnings) return;
  file.warnings.add(
      code, fmt::format("{}:{}: {}", file.path, line_,
                        count(file.warnings) < kMostWarnings ? message : "there are more warnings from here on"));
}

void FieldBook::unknown(std::string_view record) {
  warn("unknown_record", "unknown record " + quote(trim(record)) + " is not read");
}

Fields::Fields(std::string_view line) : fields_(split(line, ',')) {}

}  // namespace sightline
