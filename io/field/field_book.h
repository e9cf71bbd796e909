#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "core/records/columns.h"
#include "io/field/field_file.h"
#include "io/text/dates.h"

// What the readers of the formats share. A reader throws ValueError, and its line is added to the message.

namespace sightline {

/// Goes through the lines of a field file, and collects what its reader finds.
class FieldBook {
 public:
  FieldBook(std::string_view text, bool us_foot) : text_(text), rest_(text), us_foot_(us_foot) {}

  std::string_view text() const { return text_; }
  /// Goes to the next line that is not empty; false at the end.
  bool next(std::string_view& line);
  int line() const { return line_; }

  void begin_setup(std::string_view station);
  /// For a record that names its own station: begins a set-up unless the current one is there.
  void stand_at(std::string_view station);
  bool setup_has_sightings() const {
    return !file.sightings.empty() && file.sightings.back().setup == count(file.setups) - 1;
  }
  /// The circle was set on a point. After sightings that begins another set-up, since it may have been turned.
  void set_backsight(std::string_view point, double hz);
  /// A sighting from the current set-up, with the current heights. A distance of 0 is none.
  FieldFile::Record& add_sighting(std::string_view target, double hz, double v, double sd);
  /// Nothing is added if all three are missing.
  void add_point(std::string_view id, const std::array<double, 3>& position, std::string_view code = "");
  /// A height that is missing leaves the last one in force.
  void set_instrument_height(double height) { hi_ = known(height) ? height : hi_; }
  void set_target_height(double height) { ht_ = known(height) ? height : ht_; }

  /// The time of the sightings that follow, from a date in one of these orders, a time of day, or both. A time of day
  /// that is far earlier than the last is of the next day. Returns it; a text that is no time gives a missing one.
  double set_clock(std::string_view text, DateOrders orders = kAnyDateOrder);

  /// In SI units; missing for an empty field.
  static double length(std::string_view field, const Unit& unit);
  double angle(std::string_view field, const Unit& unit);
  /// The first that is noted is the file's.
  void note_angle_unit(const Unit& unit);
  /// The foot of a file that does not say which.
  Unit unnamed_foot();

  void warn(DiagnosticCode code, const std::string& message);
  void unknown(std::string_view record);

  FieldFile file;

 private:
  std::string_view text_;
  std::string_view rest_;
  bool us_foot_;
  bool foot_named_ = false;
  bool angle_seen_ = false;
  int line_ = 0;
  double hi_ = kMissing;
  double ht_ = kMissing;
  double time_ = kMissing;
};

/// The trimmed fields between commas; one beyond the end is empty.
class Fields {
 public:
  explicit Fields(std::string_view line);
  std::string_view operator[](int index) const { return index < count(fields_) ? fields_[index] : std::string_view(); }

 private:
  std::vector<std::string> fields_;
};

inline Unit angle_unit(std::string_view name) { return parse_unit(name, Dimension::angle); }
inline Unit length_unit(std::string_view name) { return parse_unit(name, Dimension::length); }

/// Each has a file of its own, and a line in field_file.cpp. `begins` is asked of the first lines.
struct FieldFormat {
  std::string_view name;
  bool (*begins)(std::string_view line);
  void (*read)(FieldBook& book);
  /// Its fields stand between commas, so a spreadsheet may have saved it again in a way of its own.
  bool has_commas = false;
};
FieldFormat gsi_format();
FieldFormat m5_format();
FieldFormat sdr_format();
FieldFormat nikon_format();
FieldFormat gts7_format();
FieldFormat gts210_format();
FieldFormat rw5_format();

}  // namespace sightline
