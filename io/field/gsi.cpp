// Leica GSI8 and GSI16.

#include <fmt/format.h>

#include "core/records/gsi_block.h"
#include "core/text.h"
#include "core/time.h"
#include "io/field/field_book.h"

namespace sightline {
namespace {

bool begins_gsi(std::string_view line) {
  return GsiBlock::begins(line) && trim(cut_columns(line, line.starts_with('*') ? 24 : 15, 1)).empty();
}

/// A line whose units the book takes note of.
class Block : public GsiBlock {
 public:
  Block(std::string_view line, FieldBook& book) : GsiBlock(line), book_(book) {}

  double length(int index) const { return GsiBlock::length(index, in_feet(index) ? book_.unnamed_foot().factor : 1); }

  double angle(int index) const {
    if (!text(index).empty()) book_.note_angle_unit(GsiBlock::angle_unit(index));
    return GsiBlock::angle(index);
  }

  std::array<double, 3> position(int first) const { return {length(first), length(first + 1), length(first + 2)}; }

 private:
  FieldBook& book_;
};

/// There is no standard record for a station; codes 2 and 21 are the usual ones, and 3 for a target height.
bool read_code_block(const Block& block, FieldBook& book) {
  const std::string_view code = block.text(41);
  if (code == "2" || code == "21") {
    book.begin_setup(block.text(42));
    book.set_instrument_height(block.length(43));
    book.set_target_height(block.length(44));
  } else if (code == "3") {
    book.set_target_height(block.length(42));
  } else {
    return false;
  }
  return true;
}

/// Word 17 is DDMMYYYY, word 18 is the year, the seconds and the milliseconds, and word 19 is MMDDhhmm.
void read_clock(const Block& block, FieldBook& book) {
  const auto digits = [&](int index) { return fmt::format("{:0>8}", block.text(index)); };
  if (!block.has(19)) return;
  const std::string clock = digits(19);
  const auto set_in = [&](const std::string& year) {
    return book.set_clock(fmt::format("{}-{}-{} {}:{}:{}", year, clock.substr(0, 2), clock.substr(2, 2),
                                      clock.substr(4, 2), clock.substr(6, 2),
                                      block.has(18) ? digits(18).substr(2, 2) : "00"));
  };
  if (block.has(17) || block.has(18)) {
    set_in(block.has(17) ? digits(17).substr(4) : "20" + digits(18).substr(0, 2));
    return;
  }
  book.file.year_assumed = true;
  const double tomorrow = time_now() + 86400;
  const int year = std::stoi(format_time(tomorrow));
  if (!(set_in(std::to_string(year)) <= tomorrow)) set_in(std::to_string(year - 1));
}

bool read_point_block(const Block& block, FieldBook& book) {
  const std::string_view id = block.text(11);
  const bool measured = block.has(21) || block.has(22) || block.has(31) || block.has(32);
  const bool station = !measured && (block.has(84) || block.has(85) || block.has(86) || block.has(88));
  if (station) {
    book.begin_setup(id);
    book.add_point(id, block.position(84));
  } else if (block.has(16)) {
    book.stand_at(block.text(16));
  }
  book.set_instrument_height(block.length(88));
  book.set_target_height(block.length(87));
  if (measured) {
    FieldFile::Record& sighting = book.add_sighting(id, block.angle(21), block.angle(22), block.length(31));
    sighting.code = block.text(71);
    sighting.offer_horizontal(block.length(32));
  }
  book.add_point(id, block.position(81), block.text(71));
  return measured || station || block.has(81) || block.has(83) || block.has(87);
}

void read_gsi(FieldBook& book) {
  for (std::string_view line; book.next(line);) {
    if (!GsiBlock::begins(trim(line))) {
      book.unknown(line);
      continue;
    }
    const Block block(trim(line), book);
    read_clock(block, book);
    if (!(block.has(41) ? read_code_block(block, book) : read_point_block(block, book))) book.unknown(line);
  }
}

}  // namespace

FieldFormat gsi_format() { return {"GSI", begins_gsi, read_gsi}; }

}  // namespace sightline
