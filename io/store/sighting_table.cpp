#include "io/store/sighting_table.h"

#include <fmt/format.h>

#include <filesystem>
#include <map>

#include "core/algebra.h"
#include "core/network.h"
#include "core/text.h"
#include "io/job/columns.h"

namespace sightline {
namespace {

class SightingReader {
 public:
  SightingReader(Table& table, const TableUnits& units, std::string station)
      : table_(table), station_(std::move(station)), geomos_(table.has(kPpmType) && table.has(kMeasuredDistance)) {
    for (const ColumnNames names :
         {names::kStation, names::kTarget, names::kSet, names::kInstrument, names::kActive, names::kFace, kEpoch, kTime,
          kDate, kCode, kSetup, kType, kRaw, kExcluded, kHumidity, kDoubts})
      columns_[names] = table.column(names);
    for (const ColumnNames names : {names::kHz, names::kV}) columns_[names] = table.column(names, units.angle);
    for (const ColumnNames names :
         {names::kSd, names::kHd, names::kDh, names::kInstrumentHeight, names::kTargetHeight, kConstant})
      columns_[names] = table.column(names, units.length);
    columns_[kScale] = table.ratio(kScale);
    columns_[kNote] = table.remark(kNote);
    columns_[kTemperature] = table.qualifier(kTemperature, parse_unit("degC", Dimension::temperature));
    columns_[kPressure] = table.column(kPressure, parse_unit("hPa", Dimension::pressure));
    for (const ColumnNames remark : {"id", "line", "renamed_from"}) table.remark(remark);
    if (!columns_[names::kTarget]) columns_[names::kTarget] = table.column(kPoint);
    if (geomos_ || (!columns_[names::kSd] && !columns_[names::kHd]))
      columns_[names::kSd] = table.column(kMeasuredDistance, units.length);
    if (geomos_) {
      for (const ColumnNames remark : {kPpmType, ColumnNames("ppm"), ColumnNames("station_height")})
        table.remark(remark);
      for (const ColumnNames names : {kStationEast, kStationNorth}) columns_[names] = table.column(names, units.length);
    }
    const auto has = [&](ColumnNames names) { return static_cast<bool>(columns_[names]); };
    const bool readings = has(names::kHz) || has(names::kV) || has(names::kSd) || has(names::kHd) || has(names::kDh);
    if (!has(names::kTarget) || (!has(names::kStation) && !readings))
      table.fail("a table of sightings has the columns station,target,hz,v,sd");
    table.expect_rounds();
    for (const ColumnNames names : {names::kHz, names::kV}) {
      if (columns_[names] && !columns_[names].unit_stated && !units.angle_stated)
        table.fail("the angles may be gon or degrees; say which with --angle-unit, or in the header as hz[gon]");
    }
  }

  std::string text(ColumnNames names) { return std::string(table_.text(columns_[names])); }

  Sighting read() {
    Sighting sighting{.station = columns_[names::kStation] ? text(names::kStation) : only_station(),
                      .setup = whole(kSetup, 1),
                      .set = text(names::kSet),
                      .target = text(names::kTarget),
                      .target_type = text(kType),
                      .instrument = text(names::kInstrument),
                      .measurement = {table_.time(columns_[kDate], columns_[kTime]), value(names::kHz),
                                      value(names::kV), value(names::kSd), geomos_ ? 0 : value(kScale),
                                      value(kConstant), static_cast<Doubts>(whole(kDoubts, 0)), text(kRaw)},
                      .hd = value(names::kHd),
                      .dh = value(names::kDh),
                      .hi = value(names::kInstrumentHeight),
                      .ht = value(names::kTargetHeight),
                      .code = text(kCode).empty() ? text(kNote) : text(kCode),
                      .weather = {table_.temperature(columns_[kTemperature]), value(kPressure),
                                  table_.number(columns_[kHumidity]) / 100},
                      .excluded = text(kExcluded)};
    // GeoMoS writes 0 for a distance that it did not measure.
    if (geomos_ && sighting.measurement.sd == 0) sighting.measurement.sd = kMissing;
    if (!is_active(table_, columns_[names::kActive]) && sighting.excluded.empty())
      sighting.excluded = "not active in its table";
    if (sighting.measurement.raw.empty())
      sighting.measurement.raw =
          fmt::format("{}:{}", std::filesystem::path(table_.path()).filename().string(), table_.line());
    if (sighting.excluded.empty()) check(sighting);
    return sighting;
  }

  static constexpr ColumnNames kEpoch = "epoch";

 private:
  /// The `id` of an exported table is that of the sighting.
  static constexpr ColumnNames kPoint = names::kId.substr(names::kId.find('|') + 1);
  static constexpr ColumnNames kTime = "time|timestamp||date_time|datetime|zeit|uhrzeit";
  static constexpr ColumnNames kDate = "date";
  static constexpr ColumnNames kNote = names::kRemarks[3];
  static constexpr ColumnNames kCode = "code";
  static constexpr ColumnNames kSetup = "setup";
  static constexpr ColumnNames kType = "target_type";
  static constexpr ColumnNames kRaw = "raw";
  static constexpr ColumnNames kExcluded = "excluded";
  static constexpr ColumnNames kScale = "applied_scale";
  static constexpr ColumnNames kConstant = "applied_constant";
  static constexpr ColumnNames kTemperature = "temperature||av_temp|temp|air_temperature";
  static constexpr ColumnNames kPressure = "pressure||air_pressure";
  static constexpr ColumnNames kHumidity = "humidity";
  static constexpr ColumnNames kDoubts = "doubts";

  /// GeoMoS gives the distance as it was measured, and beside it the correction that it would apply.
  static constexpr ColumnNames kMeasuredDistance = "d";
  static constexpr ColumnNames kPpmType = "ppm_type";
  static constexpr ColumnNames kStationEast = "station_easting";
  static constexpr ColumnNames kStationNorth = "station_northing";

  const std::string& only_station() {
    const Vector2 place(value(kStationEast), value(kStationNorth));
    if (!station_place_.allFinite()) station_place_ = place;
    if ((place - station_place_).norm() > 1)
      table_.fail(
          "the station's coordinates are not those of the first row; export each station by itself, or add the column "
          "station");
    return station_;
  }

  double value(ColumnNames names) { return table_.quantity(columns_[names]); }

  int whole(ColumnNames names, int least) {
    const double number = table_.number(columns_[names]);
    if (!known(number)) return least;
    if (number < least || number > 1e6 || number != std::floor(number))
      table_.fail(columns_[names], fmt::format("a whole number from {} on is expected", least));
    return static_cast<int>(number);
  }

  void check(const Sighting& sighting) {
    const Measurement& measured = sighting.measurement;
    if (sighting.station.empty() || sighting.target.empty() || sighting.place() == sighting.target)
      table_.fail("station and target need names, and different ones");
    const double turns = columns_[names::kHz].unit.factor == kDegree ? 1 : 2;
    if (measured.v < 0 || measured.v > kTurn * (1 + 1e-4) || std::abs(measured.hz) > turns * kTurn * (1 + 1e-4))
      table_.fail("an angle is more than a full turn, or v is negative; check the angle unit");
    if (measured.sd <= 0 || sighting.hd <= 0)
      table_.fail("a distance is positive; leave the cell empty if none was measured");
    if (std::abs(measured.applied_scale) > 0.01)
      table_.fail(columns_[kScale], "no instrument applies such a scale; write 12 ppm as 12e-6, or with its unit");
    const std::string face = lower(text(names::kFace));
    if (!face.empty() && (face == "2" || face == "ii") != is_face_two(measured.v))
      table_.fail(columns_[names::kFace],
                  "it does not follow from v, which is above half a turn in face II; give readings as they were read");
    try {
      require_plausible(sighting.weather);
    } catch (const ValueError& error) {
      table_.fail(error.what());
    }
  }

  Table& table_;
  std::string station_;
  bool geomos_;
  Vector2 station_place_ = Vector2::Constant(kMissing);
  std::map<ColumnNames, Column> columns_;
};

}  // namespace

SightingTable read_sighting_table(Table& table, const TableUnits& units, const std::string& station,
                                  Diagnostics& warnings) {
  SightingReader reader(table, units, station);
  table.report_other_columns(names::vocabulary(), warnings);
  const int header = table.line();
  const bool labelled = table.has(SightingReader::kEpoch);
  SightingTable rows;
  while (table.next()) {
    rows.sightings.push_back(reader.read());
    if (labelled) rows.epochs.push_back(reader.text(SightingReader::kEpoch));
  }
  if (rows.sightings.empty()) throw InputError(table.path(), header, "the table has a header but no sightings");
  return rows;
}

}  // namespace sightline
