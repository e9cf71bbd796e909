#include "io/model/stl_file.h"

#include <fmt/format.h>

#include <cstring>

#include "core/errors.h"
#include "core/numbers.h"
#include "core/text.h"
#include "core/units.h"
#include "io/text/limits.h"

namespace sightline {
namespace {

constexpr std::size_t kStlHeading = 84;
constexpr std::size_t kStlRecord = 50;

/// False if a coordinate is no number, or absurd.
bool add_stl_triangle(const std::array<Vector3, 3>& corners, TriangleMesh& mesh) {
  if (!std::ranges::all_of(corners, [](const Vector3& corner) { return corner.norm() < 1e9; })) return false;
  if (cross(corners[1] - corners[0], corners[2] - corners[0]).squaredNorm() == 0) return true;
  const int first = count(mesh.vertices);
  mesh.vertices.insert(mesh.vertices.end(), corners.begin(), corners.end());
  mesh.triangles.push_back({first, first + 1, first + 2});
  return true;
}

std::string too_many_triangles() {
  return fmt::format("the model is too large: it may have {} triangles; export it coarser", limits::kMeshTriangles);
}

std::uint32_t stated_triangles(std::string_view bytes) {
  std::uint32_t number = 0;
  if (bytes.size() >= kStlHeading) std::memcpy(&number, &bytes[kStlHeading - sizeof number], sizeof number);
  return number;
}

TriangleMesh read_binary_stl(const std::string& path, std::string_view bytes, double metres) {
  const std::size_t number = stated_triangles(bytes);
  const std::size_t held = (std::max(bytes.size(), kStlHeading) - kStlHeading) / kStlRecord;
  if (bytes.size() < kStlHeading || held != number)
    throw InputError(
        path, 0,
        fmt::format(
            "this is no STEP or STL model, or it is cut short: as a binary STL it announces {} triangles, and holds {}",
            number, held));
  if (number > limits::kMeshTriangles) throw InputError(path, 0, too_many_triangles());
  TriangleMesh mesh;
  mesh.vertices.reserve(3 * number);
  mesh.triangles.reserve(number);
  for (std::size_t i = 0; i < number; ++i) {
    Eigen::Matrix3f stored;
    std::memcpy(stored.data(), &bytes[kStlHeading + i * kStlRecord + 12], 9 * sizeof(float));
    const Matrix3 corners = metres * stored.cast<double>();
    if (!add_stl_triangle({corners.col(0), corners.col(1), corners.col(2)}, mesh))
      throw InputError(path, 0,
                       fmt::format("the model is damaged: a corner of triangle {} is no usable number", i + 1));
  }
  return mesh;
}

class AsciiStl {
 public:
  AsciiStl(const std::string& path, std::string_view text) : path_(path), rest_(text) {}

  TriangleMesh read(double metres) {
    TriangleMesh mesh;
    for (std::string word = next(); !word.empty(); word = next()) {
      if (word != "solid") fail("'solid' is expected, not " + quote(word));
      skip_name();
      while ((word = next()) == "facet") read_facet(metres, mesh);
      if (!word.starts_with("end"))
        fail(word.empty() ? "the model is cut short: 'endsolid' is missing"
                          : "'facet' or 'endsolid' is expected, not " + quote(word));
      skip_name();
    }
    return mesh;
  }

 private:
  [[noreturn]] void fail(const std::string& message) const { throw InputError(path_, line_, message); }

  /// In lower case; empty at the end.
  std::string next() {
    const auto is_blank = [](char c) { return static_cast<unsigned char>(c) <= ' '; };
    for (; !rest_.empty() && is_blank(rest_[0]); rest_.remove_prefix(1)) line_ += rest_[0] == '\n' ? 1 : 0;
    const std::string_view word(rest_.begin(), std::ranges::find_if(rest_, is_blank));
    rest_.remove_prefix(word.size());
    return lower(word);
  }

  void skip_name() { rest_.remove_prefix(std::min(rest_.find_first_of("\r\n"), rest_.size())); }

  void expect(std::string_view keyword) {
    const std::string word = next();
    if (word != keyword)
      fail(word.empty() ? "the model is cut short within a facet"
                        : fmt::format("'{}' is expected, not {}", keyword, quote(word)));
  }

  void read_facet(double metres, TriangleMesh& mesh) {
    expect("normal");
    for (int axis = 0; axis < 3; ++axis) next();
    expect("outer");
    expect("loop");
    std::array<Vector3, 3> corners;
    for (Vector3& corner : corners) {
      expect("vertex");
      for (double& coordinate : corner) {
        std::string word = next();
        // Some exporters follow the locale.
        std::ranges::replace(word, ',', '.');
        coordinate = metres * to_number(word).value_or(kMissing);
        if (!known(coordinate))
          fail(word.empty() ? "the model is cut short within a facet" : quote(word) + " is no coordinate");
      }
    }
    expect("endloop");
    expect("endfacet");
    if (!add_stl_triangle(corners, mesh)) fail("a coordinate is far too large");
    if (count(mesh.triangles) > limits::kMeshTriangles) fail(too_many_triangles());
  }

  const std::string& path_;
  std::string_view rest_;
  int line_ = 1;
};

}  // namespace

TriangleMesh read_stl(const std::string& path, std::string_view bytes, double metres) {
  if (bytes.empty()) throw InputError(path, 0, "the file is empty; a STEP or STL model is expected");
  const std::string_view text = bytes.substr(bytes.starts_with("\xEF\xBB\xBF") ? 3 : 0);
  // The heading of a binary file often begins with "solid" too, but its count of triangles has a byte that text has
  // not.
  const bool is_text = std::ranges::none_of(bytes.substr(0, kStlHeading), [](char c) { return c >= 0 && c < '\t'; });
  if (is_text && !lower(trim(text.substr(0, 1024))).starts_with("solid"))
    throw InputError(path, 1, "this is no model: a STEP file begins with ISO-10303-21, and an ASCII STL with 'solid'");
  TriangleMesh mesh = is_text ? AsciiStl(path, text).read(metres) : read_binary_stl(path, bytes, metres);
  if (mesh.triangles.empty()) throw InputError(path, 0, "the model has no triangle with an area");
  return mesh;
}

}  // namespace sightline
