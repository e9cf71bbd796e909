// Sokkia SDR33 and SDR2x: a record type, its origin, and fields that touch, so they are cut by column.

#include "core/errors.h"
#include "core/text.h"
#include "io/field/field_book.h"

namespace sightline {
namespace {

bool begins_sdr(std::string_view line) {
  if (line.starts_with('\x02')) line.remove_prefix(1);
  return line.starts_with("00") && cut_columns(line, 4, 3) == "SDR";
}

struct Header {
  int id_width = 16;
  int number_width = 16;
  Unit angle;
  Unit length;
  bool east_first = false;
  bool clockwise = true;
};

Header read_header(std::string_view line, FieldBook& book) {
  const std::string_view flags = trim(line).substr(trim(line).size() - 6);
  const auto flag = [&](int place, char most) {
    if (flags[place] < '1' || flags[place] > most)
      throw ValueError("the header ends with " + quote(flags) + ", which are not its six digits for units and order");
    return flags[place] - '1';
  };
  const bool old = cut_columns(line, 7, 1) == "2";
  return {old ? 4 : 16,
          old ? 10 : 16,
          std::array{angle_unit("deg"), angle_unit("gon"), mil_unit()}[flag(0, '3')],
          flag(1, '2') == 0 ? length_unit("m") : book.unnamed_foot(),
          flag(4, '2') == 1,
          flag(5, '2') == 0};
}

/// The fields of a record, in turn.
class SdrRecord {
 public:
  SdrRecord(std::string_view line, const Header& header, FieldBook& book) : line_(line), header_(header), book_(book) {}

  std::string_view id() { return take(header_.id_width); }
  std::string_view code() { return take(16); }
  double length() { return FieldBook::length(take(header_.number_width), header_.length); }
  double angle() { return book_.angle(take(header_.number_width), header_.angle); }
  std::array<double, 3> position() {
    std::array<double, 3> values{length(), length(), length()};
    if (!header_.east_first) std::swap(values[0], values[1]);
    return values;
  }

 private:
  std::string_view take(int width) {
    column_ += width;
    return trim(cut_columns(line_, column_ - width, width));
  }

  std::string_view line_;
  const Header& header_;
  FieldBook& book_;
  int column_ = 4;
};

void read_observation(SdrRecord record, const Header& header, FieldBook& book) {
  const std::string_view station = record.id();
  const std::string_view target = record.id();
  const double sd = record.length();
  const double v = record.angle();
  const double hz = record.angle();
  book.stand_at(station);
  book.add_sighting(target, header.clockwise || !known(hz) ? hz : wrap_positive(-hz), v, sd).code = record.code();
}

void read_record(std::string_view line, const Header& header, FieldBook& book) {
  const std::string_view type = cut_columns(line, 0, 2);
  const std::string_view origin = cut_columns(line, 2, 2);
  SdrRecord record(line, header, book);
  if (type == "02" || type == "08") {
    const std::string_view id = record.id();
    const std::array<double, 3> position = record.position();
    if (type == "02") {
      book.begin_setup(id);
      book.set_instrument_height(record.length());
    }
    book.add_point(id, position, record.code());
  } else if (type == "03") {
    book.set_target_height(record.length());
  } else if (type == "07") {
    record.id();
    const std::string_view backsight = record.id();
    record.angle();
    book.set_backsight(backsight, record.angle());
  } else if (type == "09" && (origin == "F1" || origin == "F2")) {
    read_observation(record, header, book);
  } else if (type == "13" && origin == "TS") {
    book.set_clock(line.substr(4), kDayFirst);
  } else if (type != "01" && type != "05" && type != "06" && type != "10" && type != "13") {
    book.unknown(line);
  }
}

void read_sdr(FieldBook& book) {
  std::vector<Header> headers;
  for (std::string_view line; book.next(line);) {
    if (line.starts_with('\x02')) line.remove_prefix(1);
    if (trim(line).empty() || line.starts_with('\x03')) continue;
    if (begins_sdr(line)) {
      headers.push_back(read_header(line, book));
    } else if (headers.empty()) {
      book.unknown(line);
    } else {
      read_record(line, headers.back(), book);
    }
  }
}

}  // namespace

FieldFormat sdr_format() { return {"SDR33", begins_sdr, read_sdr}; }

}  // namespace sightline
