#include "io/store/rows.h"

#include <zlib.h>

#include <bit>
#include <tuple>
#include <utility>

namespace sightline {
namespace {

constexpr std::string_view kSightingColumns =
    "step, time, station, setup, direction_set, instrument, target, target_type, code, hz, v, sd, hd, dh, hi, ht, "
    "applied_scale, applied_constant, temperature, pressure, humidity, doubts, raw";
constexpr std::string_view kNoteColumns = "step, time, kind, subject, text";

/// In the order of the columns.
template <typename S>
  requires std::same_as<std::remove_const_t<S>, Sighting>
auto fields_of(S& s) {
  auto& m = s.measurement;
  return std::tie(s.step, m.time, s.station, s.setup, s.set, s.instrument, s.target, s.target_type, s.code, m.hz, m.v,
                  m.sd, s.hd, s.dh, s.hi, s.ht, m.applied_scale, m.applied_constant, s.weather.temperature,
                  s.weather.pressure, s.weather.humidity, m.doubts, m.raw);
}

template <typename N>
  requires std::same_as<std::remove_const_t<N>, Note>
auto fields_of(N& note) {
  return std::tie(note.step, note.time, note.kind, note.subject, note.text);
}

/// Numbers as 8 bytes, the lowest first, and text after its length.
class Checksum {
 public:
  void add(std::integral auto value) {
    char* const place = room_for(8);
    for (unsigned i = 0; i < 8; ++i) place[i] = static_cast<char>(static_cast<std::uint64_t>(value) >> (8 * i));
  }
  /// SQLite keeps neither the sign of a zero nor the kind of a missing value.
  void add(double value) { add(known(value) ? std::bit_cast<std::uint64_t>(value + 0.0) : ~std::uint64_t()); }
  void add(const std::string& text) {
    add(text.size());
    text.copy(room_for(text.size()), text.size());
  }

  template <typename Content>
  static std::int64_t of(int epoch, const Content& content) {
    thread_local Checksum sum;
    sum.used_ = 0;
    sum.add(epoch);
    std::apply([&](const auto&... fields) { (sum.add(fields), ...); }, fields_of(content));
    return static_cast<std::uint32_t>(crc32_z(0, reinterpret_cast<const Bytef*>(sum.bytes_.data()), sum.used_));
  }

 private:
  char* room_for(std::size_t size) {
    if (used_ + size > bytes_.size()) bytes_.resize(2 * (used_ + size));
    return bytes_.data() + std::exchange(used_, used_ + size);
  }

  /// Summed in one piece, which is several times as fast.
  std::string bytes_;
  std::size_t used_ = 0;
};

void read(const Statement& row, int column, std::integral auto& value) {
  value = static_cast<std::remove_reference_t<decltype(value)>>(row.integer(column));
}
void read(const Statement& row, int column, double& value) { value = row.number(column); }
void read(const Statement& row, int column, std::string& value) { value = row.text(column); }

template <typename Content>
Row<Content> row_in(const Statement& statement) {
  Row<Content> row{.epoch = static_cast<int>(statement.integer(1))};
  row.content.id = statement.integer(0);
  int column = 3;
  std::apply([&](auto&... fields) { (read(statement, column++, fields), ...); }, fields_of(row.content));
  row.intact = statement.integer(2) == Checksum::of(row.epoch, row.content);
  return row;
}

std::string insertion(std::string_view table, const std::string& columns) {
  std::string marks = "?";
  for (auto commas = std::ranges::count(columns, ','); commas > 0; --commas) marks += ", ?";
  return "INSERT INTO " + std::string(table) + " (" + columns + ") VALUES (" + marks + ")";
}

}  // namespace

std::string select_sightings() {
  return "SELECT id, epoch, checksum, " + std::string(kSightingColumns) + " FROM sightings ";
}
std::string select_notes() { return "SELECT id, epoch, checksum, " + std::string(kNoteColumns) + " FROM notes "; }
Row<Sighting> sighting_in(const Statement& row) { return row_in<Sighting>(row); }
Row<Note> note_in(const Statement& row) { return row_in<Note>(row); }

std::string insert_sighting() {
  return insertion("sightings", "epoch, checksum, face, " + std::string(kSightingColumns));
}
std::string insert_note() { return insertion("notes", "epoch, checksum, " + std::string(kNoteColumns)); }

void insert(Statement& statement, int epoch, const Sighting& sighting) {
  const std::int64_t checksum = Checksum::of(epoch, sighting);
  std::apply(
      [&](const auto&... fields) { statement.with(epoch, checksum, sighting.measurement.face(), fields...).run(); },
      fields_of(sighting));
}

void insert(Statement& statement, int epoch, const Note& note) {
  std::apply([&](const auto&... fields) { statement.with(epoch, Checksum::of(epoch, note), fields...).run(); },
             fields_of(note));
}

}  // namespace sightline
