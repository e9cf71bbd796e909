#include "io/points/point_file.h"

#include <map>

#include "core/errors.h"
#include "core/text.h"
#include "io/field/field_file.h"
#include "io/file_kind.h"
#include "io/job/columns.h"
#include "io/job/observation_table.h"
#include "io/job/point_covariance.h"
#include "io/points/formats.h"
#include "io/text/memory_files.h"
#include "io/text/setting.h"

namespace sightline {
namespace {

constexpr std::size_t kBeginning = 65536;

/// Those with x and y. If most have a height, the few that lack one are left out.
void take_field_points(const FieldFile& recording, bool repeats, PointFile& file) {
  file.warnings.append(recording.warnings);
  file.length_unit = recording.length_unit;
  const std::vector<FieldFile::Point> all = repeats ? recording.points : distinct_points(recording, file.warnings);
  file.points.planar =
      2 * std::ranges::count_if(all, [](const FieldFile::Point& point) { return known(point.position[2]); }) <
      count(all);
  std::vector<std::string> lacking;
  for (const FieldFile::Point& point : all) {
    const Vector3 position(point.position[0], point.position[1], file.points.planar ? 0 : point.position[2]);
    (position.allFinite() ? file.points.ids : lacking).push_back(point.id);
    if (position.allFinite()) file.points.positions.push_back(position);
  }
  if (file.points.size() == 0) throw InputError(recording.path, 0, "there are no points with x and y");
  if (!lacking.empty())
    file.warnings.add("record_not_read",
                      recording.path + ": left out for lacking a coordinate: " + list_names(lacking));
}

/// Whether several stations give x, y and z of one target, which are then readings in their own frames.
bool has_cartesian_readings(const std::string& path, Decoding decoding) {
  Table table(path, read_text(path, decoding), point_vocabulary(), decoding, "points");
  const Column station = table.column(names::kStation);
  const Column target = table.column(table.has(names::kTarget) ? names::kTarget : names::kId);
  std::map<std::string, std::string> seen_from;
  while (table.next()) {
    if (seen_from.try_emplace(std::string(table.text(target)), table.text(station)).first->second !=
        table.text(station))
      return bool(target);
  }
  return false;
}

/// False if the text holds observations.
bool read_points(std::string text, bool repeats, const Setting& settings, Decoding& decoding, PointFile& file) {
  const std::string& path = file.files[0];
  const std::string_view content = trim(text);
  if (content.empty()) throw InputError(path, 0, "the file is empty; points are expected, such as x y z on each line");
  const FileKind kind = recognise_file(path, text);
  if (kind == FileKind::gama) return false;
  if (kind == FileKind::cloud) {
    is_ply(text) ? read_ply(text, file) : read_pcd(text, file);
  } else if (kind == FileKind::qif) {
    read_qif_points(text, file);
  } else if (kind == FileKind::saved_result) {
    read_saved_adjustment(text, file);
  } else if (kind == FileKind::field_file) {
    const FieldFile recording = read_field_file(path, text, stated_length_unit(settings));
    if (!recording.sightings.empty()) return false;
    take_field_points(recording, repeats, file);
  } else if (find_table_head(text, point_vocabulary(), decoding.columns_for("points"))) {
    const Decoding before = decoding;
    Table table(path, std::move(text), point_vocabulary(), decoding, "points");
    if (!repeats && table.has(names::kStation) && table.has(names::kCoordinate[0]) &&
        has_cartesian_readings(path, before))
      return false;
    if (!table.has(names::kCoordinate[0]) && (table.has(names::kStation) || table.has(names::kValue))) return false;
    read_coordinate_table(table, repeats, file);
  } else if (MemoryFiles::find(path) != nullptr) {
    throw InputError(path, 0, "the columns x, y and z are expected, and the table has " + quote(content));
  } else {
    read_bare_points(text, decoding, file);
  }
  return true;
}

}  // namespace

void set_covariance(const std::vector<double>& matrix, PointSet& points) {
  std::vector<int> coordinates;
  for (int row = 0; row < 3 * points.size(); ++row) {
    if (!points.planar || row % 3 != 2) coordinates.push_back(row);
  }
  Matrix joint = Matrix::Zero(3L * points.size(), 3L * points.size());
  joint(coordinates, coordinates) = Eigen::Map<const Matrix>(matrix.data(), count(coordinates), count(coordinates));
  points.correlate(std::move(joint));
}

std::optional<PointFile> read_point_file(const std::string& path, const std::vector<std::string>& overrides,
                                         bool repeats) {
  if (is_job_path(path)) return std::nullopt;
  Setting settings{.file = path};
  for (const std::string& assignment : overrides) override_setting(settings, assignment);
  Decoding decoding;
  decoding.configure(settings);
  PointFile file{.files = {path}};
  if (const Setting* units = settings.find("units")) {
    units->allow({"angle", "length"});
    units->read("length", file.length_unit, &Setting::unit, Dimension::length);
  }
  if (is_binary_cloud(leading_bytes(path, kBeginning))) {
    const std::string bytes = read_bytes(path, Content::binary);
    is_ply(bytes) ? read_ply(bytes, file) : read_pcd(bytes, file);
  } else if (!read_points(read_text(path, decoding), repeats, settings, decoding, file)) {
    return std::nullopt;
  }
  settings.allow(decoding_keys({"units", "covariance"}));
  if (const Setting* covariance = settings.find("covariance")) {
    const int size = (file.points.planar ? 2 : 3) * file.points.size();
    set_covariance(read_point_covariance(*covariance, size, file.length_unit, decoding, file.files), file.points);
  }
  file.warnings.prepend(decoding.warnings);
  return file;
}

}  // namespace sightline
