// The decoding layer and the readers on top of it: tables, workbooks, points, clouds, STL, Gama files and settings.
// The first byte chooses the reader and its options. A file is refused with an InputError, or gives finite values.

#include <sys/mman.h>
#include <unistd.h>
#include <zip.h>

#include <array>

#include "fuzz/target.h"
#include "io/embedded.h"
#include "io/job/job.h"
#include "io/model/mesh_sides.h"
#include "io/model/stl_file.h"
#include "io/points/point_file.h"
#include "io/text/matrix_file.h"
#include "io/text/table.h"

// The program's own files are compiled into it alone.
const std::map<std::string_view, std::string_view>& sightline::embedded_files() {
  static const std::map<std::string_view, std::string_view> none;
  return none;
}

namespace sightline::fuzz {
namespace {

/// The path of a file in memory with this content.
std::string file_of(std::string_view content) {
  static const int file = memfd_create("input", 0);
  require(ftruncate(file, 0) == 0 && pwrite(file, content.data(), content.size(), 0) == std::ssize(content),
          "the input can be written");
  return "/proc/self/fd/" + std::to_string(file);
}

/// Random bytes never pass an archive's checksums, so the input is packed: its pieces between form feeds are the parts.
std::string workbook_of(std::string_view input) {
  zip_source_t* memory = zip_source_buffer_create(nullptr, 0, 0, nullptr);
  zip_source_keep(memory);
  zip_t* archive = zip_open_from_source(memory, ZIP_TRUNCATE, nullptr);
  for (const char* name : {"xl/workbook.xml", "xl/_rels/workbook.xml.rels", "xl/a", "xl/b", "xl/c", "xl/d"}) {
    const std::string_view part = input.substr(0, input.find('\f'));
    input.remove_prefix(std::min(input.size(), part.size() + 1));
    const zip_int64_t index = zip_file_add(archive, name, zip_source_buffer(archive, part.data(), part.size(), 0), 0);
    zip_set_file_compression(archive, index, ZIP_CM_STORE, 0);
  }
  require(zip_close(archive) == 0 && zip_source_open(memory) == 0, "the workbook can be packed");
  std::string bytes(16384, '\0');
  bytes.resize(zip_source_read(memory, bytes.data(), bytes.size()));
  zip_source_close(memory);
  zip_source_free(memory);
  return bytes;
}

void try_job(const std::string& path, std::vector<std::string> options) {
  options.emplace_back("units.angle=gon");
  const Network network = read_job(path, options).network;
  for (const Observation& observation : network.observations) {
    require(known(observation.value), "a value is finite");
    require(known(observation.sigma) && observation.sigma > 0, "a sigma is positive");
    require(observation.to >= 0 && observation.to < count(network.points), "an observation has a target");
  }
  for (const Point& point : network.points) require(is_utf8(point.id), "a name is UTF-8");
}

void try_points(const std::string& path, const std::vector<std::string>& options) {
  const std::optional<PointFile> file = read_point_file(path, options);
  if (!file) return;
  for (const Vector3& position : file->points.positions) require(position.allFinite(), "a point is finite");
  for (const Matrix3& covariance : file->points.covariances) require(covariance.allFinite(), "a covariance is finite");
  require(file->points.ids.empty() || count(file->points.ids) == file->points.size(), "each point has a name, or none");
}

void try_mesh(const std::string& path, std::string_view bytes) {
  CadModel model{path, read_stl(path, bytes, 1)};
  turn_outward(model);
  for (const Vector3& vertex : model.mesh.vertices) require(vertex.allFinite(), "a vertex is finite");
}

void try_times(const std::string& path) {
  Decoding decoding;
  Table table(path, read_text(path, decoding), {"date", "time", "x"}, decoding);
  const Column date = table.column("date");
  const Column time = table.column("time");
  while (table.next()) require(!std::isinf(table.time(date, time)), "a time is finite");
}

}  // namespace

void try_input(std::string_view input) {
  const unsigned choice = take_choice(input);
  const unsigned reader = choice % 8;
  const std::string path = file_of(reader == 7 ? workbook_of(input) : std::string(input));
  std::vector<std::string> options;
  if ((choice & 8U) != 0) options.emplace_back(reader < 2 ? "columns=station,target,hz,v,sd" : "columns=id,y,x,-,z");
  if ((choice & 16U) != 0) options.emplace_back((choice & 32U) != 0 ? "decimal=comma" : "decimal=point");
  if ((choice & 64U) != 0) options.emplace_back(reader == 7 ? "sheet=2" : "encoding=windows-1250");
  Decoding decoding;
  try {
    if (reader < 2) try_job(path, options);
    if (reader == 3 && (choice & 128U) != 0) return try_mesh(path, input);
    if (reader == 2 || reader == 3 || reader == 7) try_points(path, options);
    if (reader == 4) decoding.configure(read_settings(path));
    if (reader == 5) require(read_covariance_matrix(path, 3, "a point", decoding).size() == 9, "a matrix is whole");
    if (reader == 6) try_times(path);
  } catch (const InputError& error) {
    require(std::string_view(error.what()).starts_with(path), "an error names its file");
  }
}

}  // namespace sightline::fuzz
