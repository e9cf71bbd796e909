// Zeiss and Trimble M5: a text or a point, then three blocks of type, value and unit, in fixed columns.

#include <map>

#include "core/errors.h"
#include "core/text.h"
#include "io/field/field_book.h"

namespace sightline {
namespace {

constexpr int kMostBacksights = 1000;

bool begins_m5(std::string_view line) { return line.starts_with("For M5|") || line.starts_with("For_M5|"); }

class M5Record {
 public:
  M5Record(std::string_view line, FieldBook& book) : info(cut_columns(line, 21, 27)), book_(book) {
    for (const int bar : {16, 48, 71, 94, 117}) {
      if (cut_columns(line, bar, 1) != "|")
        throw ValueError("column " + std::to_string(bar + 1) + " is not '|'; the record is cut short or shifted");
    }
    for (const int first : {49, 72, 95}) {
      const std::string_view type = trim(cut_columns(line, first, 2));
      if (!type.empty())
        blocks_[std::string(type)] = {first, cut_columns(line, first + 3, 14),
                                      lower(trim(cut_columns(line, first + 18, 4)))};
    }
  }

  bool has(const char* type) const { return blocks_.contains(type); }

  double length(const char* type) const {
    if (!has(type)) return kMissing;
    const Block& block = blocks_.at(type);
    return FieldBook::length(block.value, block.unit == "ft" ? book_.unnamed_foot() : length_unit(block.unit));
  }

  double angle(const char* type) const {
    if (!has(type)) return kMissing;
    const Block& block = blocks_.at(type);
    return book_.angle(block.value,
                       block.unit == "mil" ? mil_unit() : angle_unit(block.unit == "grd" ? "gon" : block.unit));
  }

  /// Whether X or Y is east is a setting of the instrument, which writes east first.
  std::array<double, 3> position() const {
    if (has("E")) return {length("E"), length("N"), length("Z")};
    const bool x_first = has("X") && has("Y") && blocks_.at("X").column < blocks_.at("Y").column;
    return {length(x_first ? "X" : "Y"), length(x_first ? "Y" : "X"), length("Z")};
  }

  /// Id and code. A Trimble M3 ends the field with the id; a Zeiss Elta puts the code after it.
  std::pair<std::string_view, std::string_view> names() const {
    if (!trim(cut_columns(info, 26, 1)).empty())
      return {trim(cut_columns(info, 15, 12)), trim(cut_columns(info, 0, 15))};
    if (!trim(cut_columns(info, 18, 1)).empty())
      return {trim(cut_columns(info, 0, 19)), trim(cut_columns(info, 19, 8))};
    return {trim(info), ""};
  }

  std::string_view info;

 private:
  struct Block {
    int column = 0;
    std::string_view value;
    std::string unit;
  };
  FieldBook& book_;
  std::map<std::string, Block, std::less<>> blocks_;
};

/// A set-up opens with its backsights; its name and height follow them.
void read_station(const M5Record& record, std::string_view id, FieldBook& book) {
  FieldFile& file = book.file;
  const bool has_shots = book.setup_has_sightings() && !file.sightings.back().backsight;
  if (file.setups.empty() || has_shots || !file.setups.back().station.empty()) book.begin_setup("");
  file.setups.back().station = id;
  file.setups.back().local = record.position() == std::array<double, 3>{};
}

void read_heights(const M5Record& record, FieldBook& book) {
  const double height = record.length("ih");
  book.set_instrument_height(height);
  book.set_target_height(record.length("th"));
  std::vector<FieldFile::Record>& sightings = book.file.sightings;
  // A set-up has a few backsights; the bound keeps a file of nothing else from taking the square of its length.
  const int first = std::max(0, count(sightings) - kMostBacksights);
  for (int i = count(sightings) - 1;
       known(height) && i >= first && sightings[i].backsight && sightings[i].setup == count(book.file.setups) - 1; --i)
    sightings[i].hi = height;
}

/// Returns whether it held anything that is understood.
bool read_point(const M5Record& record, FieldBook& book) {
  const auto [id, code] = record.names();
  const bool measured = record.has("Hz") || record.has("V1") || record.has("SD") || record.has("HD");
  const std::array<double, 3> position = record.position();
  if (code == "S" && !measured && (known(position[0]) || book.file.setups.empty())) read_station(record, id, book);
  if (measured) {
    FieldFile::Record& sighting = book.add_sighting(id, record.angle("Hz"), record.angle("V1"), record.length("SD"));
    sighting.code = code;
    sighting.backsight = code == "A";
    sighting.offer_horizontal(record.length("HD"));
    if (record.has("V2") || record.has("V3") || record.has("V4"))
      book.warn("record_not_read", "its vertical angle is no zenith angle (V1), and is not read");
  }
  book.add_point(id, position, code);
  return measured || std::ranges::any_of(position, known);
}

void read_m5(FieldBook& book) {
  for (std::string_view line; book.next(line);) {
    const std::string_view type = cut_columns(line, 17, 2);
    if (!begins_m5(line)) {
      if (trim(line) != "END") book.unknown(line);
      continue;
    }
    const M5Record record(line, book);
    if (type == "TI" && trim(record.info).ends_with("STAT")) book.begin_setup("");
    read_heights(record, book);
    if (type != "TI" && (type != "PI" || !read_point(record, book))) book.unknown(line.substr(line.find('|', 7) + 1));
  }
}

}  // namespace

FieldFormat m5_format() { return {"M5", begins_m5, read_m5}; }

}  // namespace sightline
