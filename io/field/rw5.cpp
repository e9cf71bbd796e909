// TDS and Carlson RW5: comma-separated fields, each with a prefix of two letters. `--` begins a comment.

#include <map>
#include <utility>

#include "core/errors.h"
#include "core/text.h"
#include "io/field/field_book.h"

namespace sightline {
namespace {

bool begins_rw5(std::string_view line) {
  if (line.starts_with("--")) line.remove_prefix(2);
  return line.starts_with("JB,NM") || line.starts_with("MO,AD") || line.starts_with("OC,OP");
}

struct Rw5Record {
  explicit Rw5Record(std::string_view line) {
    const std::size_t comment = line.find(",--");
    if (comment != std::string_view::npos) code = trim(line.substr(comment + 3));
    const std::vector<std::string> fields = split(line.substr(0, comment), ',');
    type = fields[0];
    for (int i = 1; i < count(fields); ++i)
      values[std::string(trim(cut_columns(fields[i], 0, 2)))] = trim(cut_columns(fields[i], 2, count(fields[i])));
  }

  std::string_view operator[](const char* prefix) const {
    const auto found = values.find(prefix);
    return found == values.end() ? std::string_view() : found->second;
  }

  std::string type;
  std::string code;
  std::map<std::string, std::string, std::less<>> values;
};

class Rw5Reader {
 public:
  explicit Rw5Reader(FieldBook& book) : book_(book) {}

  void read(std::string_view line) {
    if (line.starts_with("--DT")) date_ = line.substr(4);
    if (line.starts_with("--TM")) stamp_last_shot(line.substr(4));
    if (line.starts_with("--")) {
      if (!line.starts_with("--MO,") || !units_.empty()) return;
      book_.warn("units_assumed", "the units are taken from this MO record, although it is commented out");
      line.remove_prefix(2);
    }
    const Rw5Record record(line);
    const std::string& type = record.type;
    if (type == "MO") {
      read_mode(record);
    } else if (type == "OC" || type == "SP") {
      const std::string_view id = record[type == "OC" ? "OP" : "PN"];
      if (type == "OC") book_.begin_setup(id);
      book_.add_point(id, {length(record["E"]), length(record["N"]), length(record["EL"])}, record.code);
    } else if (type == "LS") {
      book_.set_instrument_height(length(record["HI"]));
      book_.set_target_height(length(record["HR"]));
    } else if (type == "BK") {
      book_.set_backsight(record["BP"], book_.angle(record["BC"], unit(1)));
    } else if (type != "JB" && !read_shot(record)) {
      book_.unknown(line);
    }
  }

 private:
  /// The date and the time follow their shot as comments.
  void stamp_last_shot(std::string_view clock) {
    const double time = book_.set_clock(date_ + " " + std::string(clock), kMonthFirst);
    if (std::exchange(awaits_time_, false) && known(time)) book_.file.sightings.back().time = time;
  }

  void read_mode(const Rw5Record& record) {
    const std::string_view length = record["UN"];
    const std::string_view angle = record["AU"].empty() ? "0" : record["AU"];
    if ((length != "0" && length != "1" && length != "2") || (angle != "0" && angle != "1"))
      throw ValueError("MO has UN0, UN1 or UN2, and AU0 or AU1");
    units_ = {length_unit(std::array{"ft", "m", "usft"}[length[0] - '0']), angle_unit(angle == "0" ? "dms" : "gon")};
  }

  /// Returns whether it is a shot with an angle to the right, and otherwise only values that are understood.
  bool read_shot(const Rw5Record& record) {
    const std::string& type = record.type;
    if (type != "SS" && type != "TR" && type != "BD" && type != "BR" && type != "FD" && type != "FR") return false;
    if (record["AR"].empty() || !record["VA"].empty() || !record["CE"].empty()) return false;
    book_.stand_at(record["OP"]);
    FieldFile::Record& sighting = book_.add_sighting(record["FP"], book_.angle(record["AR"], unit(1)),
                                                     book_.angle(record["ZE"], unit(1)), length(record["SD"]));
    sighting.code = record.code;
    awaits_time_ = true;
    sighting.offer_horizontal(length(record["HD"]));
    return true;
  }

  const Unit& unit(int index) const {
    if (units_.empty()) throw ValueError("no MO record with the units comes before the first record");
    return units_[index];
  }
  double length(std::string_view field) const { return FieldBook::length(field, unit(0)); }

  FieldBook& book_;
  /// Of lengths and of angles.
  std::vector<Unit> units_;
  std::string date_;
  bool awaits_time_ = false;
};

void read_rw5(FieldBook& book) {
  Rw5Reader reader(book);
  for (std::string_view line; book.next(line);) reader.read(trim(line));
}

}  // namespace

FieldFormat rw5_format() { return {"RW5", begins_rw5, read_rw5, true}; }

}  // namespace sightline
