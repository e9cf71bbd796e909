#include "core/cad_model.h"

#include <unordered_map>

#include "core/numbers.h"

namespace sightline {
namespace {

/// The powers of a span's variable, and their first and second derivatives by the parameter.
struct Powers {
  Powers(const std::vector<double>& breaks, int terms, double parameter)
      : span(static_cast<int>(std::upper_bound(breaks.begin() + 1, breaks.end() - 1, parameter) - breaks.begin()) - 1) {
    const double scale = 2 / (breaks[span + 1] - breaks[span]);
    const double x = (parameter - breaks[span]) * scale - 1;
    value[0] = 1;
    for (int k = 1; k < terms; ++k) {
      value[k] = value[k - 1] * x;
      first[k] = k * scale * value[k - 1];
      second[k] = k * scale * first[k - 1];
    }
  }

  int span;
  std::array<double, PatchGrid::kMostTerms> value{};
  std::array<double, PatchGrid::kMostTerms> first{};
  std::array<double, PatchGrid::kMostTerms> second{};
};

TriangleMesh clustered(const TriangleMesh& mesh, const Vector3& low, double cell) {
  TriangleMesh result;
  std::unordered_map<long, int> by_cell;
  std::vector<int> members;
  std::vector<int> cluster(mesh.vertices.size());
  for (int i = 0; i < count(mesh.vertices); ++i) {
    const Eigen::Matrix<long, 3, 1> place = ((mesh.vertices[i] - low) / cell).cast<long>();
    const auto [found, added] =
        by_cell.try_emplace((place.x() * 65536 + place.y()) * 65536 + place.z(), count(members));
    if (added) {
      members.push_back(0);
      result.vertices.emplace_back(Vector3::Zero());
    }
    const int own = cluster[i] = found->second;
    result.vertices[own] += (mesh.vertices[i] - result.vertices[own]) / ++members[own];
  }
  for (const auto& [a, b, c] : mesh.triangles) {
    std::array corners{cluster[a], cluster[b], cluster[c]};
    std::ranges::rotate(corners, std::ranges::min_element(corners));
    if (corners[0] != corners[1] && corners[1] != corners[2] && corners[2] != corners[0])
      result.triangles.push_back(corners);
  }
  std::ranges::sort(result.triangles);
  result.triangles.erase(std::ranges::unique(result.triangles).begin(), result.triangles.end());
  return result;
}

}  // namespace

std::array<Vector3, 2> TriangleMesh::box() const {
  std::array<Vector3, 2> corners{Vector3::Constant(kInfinity), Vector3::Constant(-kInfinity)};
  for (const Vector3& vertex : vertices) corners = {corners[0].cwiseMin(vertex), corners[1].cwiseMax(vertex)};
  return corners;
}

TriangleMesh coarsened(const TriangleMesh& mesh, int most) {
  if (count(mesh.triangles) <= most && count(mesh.vertices) <= most) return mesh;
  const auto [low, high] = mesh.box();
  double cell = (high - low).norm() / (count(mesh.triangles) > 10 * most ? 200 : 20000);
  TriangleMesh result = clustered(mesh, low, cell);
  while (count(result.triangles) > most) {
    cell *= std::max(1.3, std::sqrt(1.0 * count(result.triangles) / most));
    result = clustered(result, low, cell);
  }
  return result;
}

PatchGrid::Place PatchGrid::at(const Vector2& uv) const {
  const Powers u(breaks[0], terms[0], uv[0]);
  const Powers v(breaks[1], terms[1], uv[1]);
  const Vector3* coefficient = &coefficients[(u.span * (breaks[1].size() - 1) + v.span) * terms[0] * terms[1]];
  const Vector3 zero = Vector3::Zero();
  Place place{zero, {zero, zero}, {zero, zero, zero}};
  for (int i = 0; i < terms[0]; ++i) {
    std::array<Vector3, 3> along_v{zero, zero, zero};
    for (int j = 0; j < terms[1]; ++j, ++coefficient) {
      along_v[0] += v.value[j] * *coefficient;
      along_v[1] += v.first[j] * *coefficient;
      along_v[2] += v.second[j] * *coefficient;
    }
    place.position += u.value[i] * along_v[0];
    place.first[0] += u.first[i] * along_v[0];
    place.first[1] += u.value[i] * along_v[1];
    place.second[0] += u.second[i] * along_v[0];
    place.second[1] += u.first[i] * along_v[1];
    place.second[2] += u.value[i] * along_v[2];
  }
  return place;
}

Vector2 PatchGrid::clamped(const Vector2& uv) const {
  return {std::clamp(uv[0], breaks[0].front(), breaks[0].back()),
          std::clamp(uv[1], breaks[1].front(), breaks[1].back())};
}

int CadModel::faces() const {
  if (!exact()) return count(mesh.triangles);
  int sum = 0;
  for (const ModelBody& body : bodies) sum += count(body.faces);
  return sum;
}

}  // namespace sightline
