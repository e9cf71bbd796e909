// Nikon RAW V2.00: comma-separated records, whose units stand in comments.

#include <optional>

#include "core/errors.h"
#include "core/text.h"
#include "io/field/field_book.h"

namespace sightline {
namespace {

bool begins_nikon(std::string_view line) {
  return line.starts_with("CO,Nikon RAW") || line.starts_with("CO,Dist Units:") || line.starts_with("CO,Angle Units:");
}

class NikonReader {
 public:
  explicit NikonReader(FieldBook& book) : book_(book) {}

  void read(std::string_view line) {
    const Fields fields(line);
    const std::string_view type = fields[0];
    if (type == "CO") {
      read_comment(lower(fields[1]));
    } else if (type == "ST") {
      book_.begin_setup(fields[1]);
      book_.set_backsight(fields[3], angle(fields[7]));
      book_.set_instrument_height(length(fields[5]));
    } else if (type == "SS" || type == "F1" || type == "F2" || type == "CP" || type == "SO") {
      const int first = type == "CP" || type == "SO" ? 3 : 2;
      book_.set_target_height(length(fields[first]));
      book_.set_clock(fields[first + 4]);
      book_.add_sighting(fields[1], angle(fields[first + 2]), angle(fields[first + 3]), length(fields[first + 1]))
          .code = fields[first + 5];
    } else if (type == "UP" || type == "MP" || type == "CC" || type == "RE") {
      book_.add_point(fields[1],
                      {length(fields[north_first_ ? 4 : 3]), length(fields[north_first_ ? 3 : 4]), length(fields[5])},
                      fields[6]);
    } else if (type.starts_with('*')) {
      book_.warn("record_not_read", "the record " + quote(line) + " was struck out on the instrument, and is not read");
    } else {
      book_.unknown(line);
    }
  }

 private:
  void read_comment(const std::string& comment) {
    // A date ends the comment, as in `Created 03-Mar-2015 16:00:43`. That of the download is none of the survey's.
    if (const std::size_t dash = comment.find('-');
        dash != std::string::npos && dash >= 2 && !comment.starts_with("downloaded"))
      book_.set_clock(std::string_view(comment).substr(dash - 2));
    const std::string key = comment.substr(0, comment.find(':'));
    const std::string value(trim(std::string_view(comment).substr(std::min(comment.size(), key.size() + 1))));
    if (key == "dist units") {
      const bool metres = value.starts_with("met");
      if (!metres && value.find('f') == std::string::npos)
        throw ValueError("unknown distance unit " + quote(value) + "; expected Metres or Feet");
      length_ = metres                                   ? length_unit("m")
                : value.find("us") != std::string::npos  ? length_unit("usft")
                : value.find("int") != std::string::npos ? length_unit("ft")
                                                         : book_.unnamed_foot();
    } else if (key == "angle units") {
      angle_ = value.starts_with("mil") ? mil_unit() : angle_unit(value == "dddmmss" ? "dms" : value);
    } else if (key == "coord order") {
      north_first_ = !value.starts_with("en");
    } else if (key == "zero va" && value != "zenith") {
      throw ValueError("vertical angles count from " + quote(value) +
                       "; set the instrument to Zenith and download again");
    }
  }

  double length(std::string_view field) const {
    if (!length_) throw ValueError("no 'CO,Dist Units:' line comes before the first record");
    return FieldBook::length(field, *length_);
  }

  double angle(std::string_view field) const {
    if (!angle_) throw ValueError("no 'CO,Angle Units:' line comes before the first record");
    return book_.angle(field, *angle_);
  }

  FieldBook& book_;
  std::optional<Unit> length_;
  std::optional<Unit> angle_;
  bool north_first_ = true;
};

void read_nikon(FieldBook& book) {
  NikonReader reader(book);
  for (std::string_view line; book.next(line);) reader.read(line);
}

}  // namespace

FieldFormat nikon_format() { return {"Nikon RAW", begins_nikon, read_nikon, true}; }

}  // namespace sightline
