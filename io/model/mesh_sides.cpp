#include "io/model/mesh_sides.h"

#include <fmt/format.h>

#include <bit>

#include "core/lists.h"
#include "core/text.h"

namespace sightline {
namespace {

std::uint64_t stirred(std::uint64_t bits) {
  bits = (bits ^ bits >> 31U) * 0x9e3779b97f4a7c15U;
  bits = (bits ^ bits >> 29U) * 0xbf58476d1ce4e5b9U;
  return bits ^ bits >> 32U;
}

/// Equal places have equal keys; adding 0 makes the two zeros one.
std::uint64_t key_of(const Vector3& place) {
  std::uint64_t key = 0;
  for (const double coordinate : place) key = stirred(key + 1 + std::bit_cast<std::uint64_t>(coordinate + 0.0));
  return key;
}

struct TriangleSide {
  /// The same from either end.
  std::uint64_t key;
  int triangle;
  bool ascends;
};

template <typename Visit>
void each_side(const TriangleMesh& mesh, const Visit& visit) {
  for (int triangle = 0; triangle < count(mesh.triangles); ++triangle) {
    std::array<std::uint64_t, 3> keys{};
    std::ranges::transform(mesh.corners(triangle), keys.begin(), key_of);
    for (int k = 0; k < 3; ++k) {
      const auto [low, high] = std::minmax(keys[k], keys[(k + 1) % 3]);
      visit(TriangleSide{stirred(stirred(low) + high), triangle, keys[k] == low});
    }
  }
}

void turn(TriangleMesh& mesh, int triangle) { std::swap(mesh.triangles[triangle][1], mesh.triangles[triangle][2]); }

/// Returns how many triangles were turned, and how many sides have no neighbour.
std::pair<int, int> make_neighbours_agree(TriangleMesh& mesh) {
  std::vector<TriangleSide> sides;
  sides.reserve(3 * mesh.triangles.size());
  each_side(mesh, [&](const TriangleSide& side) { sides.push_back(side); });
  std::ranges::sort(sides, {}, &TriangleSide::key);
  // Member 2t is triangle t as it is, and 2t + 1 the same turned. Neighbours run along their side in opposite senses.
  Partition senses(2 * count(mesh.triangles));
  int open = 0;
  for (int first = 0, end = 0; first < count(sides); first = end) {
    while (end < count(sides) && sides[end].key == sides[first].key) ++end;
    open += end - first == 1 ? 1 : 0;
    if (end - first != 2) continue;
    const int differs = sides[first].ascends == sides[first + 1].ascends ? 1 : 0;
    for (const int turned : {0, 1})
      senses.join(2 * sides[first].triangle + turned, 2 * sides[first + 1].triangle + (turned + differs) % 2);
  }
  std::vector<double> areas(2 * mesh.triangles.size());
  for (int triangle = 0; triangle < count(mesh.triangles); ++triangle) {
    const auto [a, b, c] = mesh.corners(triangle);
    areas[senses.find(2 * triangle)] += cross(b - a, c - a).norm();
  }
  int turned = 0;
  for (int triangle = 0; triangle < count(mesh.triangles); ++triangle) {
    const auto support = [&](int member) { return std::pair(areas[senses.find(member)], -senses.find(member)); };
    if (support(2 * triangle + 1) <= support(2 * triangle)) continue;
    turn(mesh, triangle);
    ++turned;
  }
  return {turned, open};
}

double enclosed_volume(const TriangleMesh& mesh) {
  double sum = 0;
  for (int triangle = 0; triangle < count(mesh.triangles); ++triangle) {
    const auto [a, b, c] = mesh.corners(triangle);
    sum += (a - mesh.vertices[0]).dot(cross(b - a, c - a)) / 6;
  }
  return sum;
}

}  // namespace

void turn_outward(CadModel& model) {
  TriangleMesh& mesh = model.mesh;
  // In a sound mesh each side is run once each way, which a sum shows without sorting.
  std::uint64_t balance = 0;
  each_side(mesh, [&](const TriangleSide& side) { balance += side.ascends ? side.key : 0 - side.key; });
  auto [turned, open] = balance == 0 ? std::pair(0, 0) : make_neighbours_agree(mesh);
  if (open == 0 && enclosed_volume(mesh) < 0) {
    for (int triangle = 0; triangle < count(mesh.triangles); ++triangle) turn(mesh, triangle);
    turned = count(mesh.triangles) - turned;
  }
  if (turned > 0)
    model.warnings.add("model_turned", fmt::format("{}: {} of {} faced into the material, and were turned", model.path,
                                                   turned, counted(count(mesh.triangles), "triangle")));
  if (open > 0)
    model.warnings.add("model_open", fmt::format("{}: the mesh is not closed ({} without a neighbour), so the order of "
                                                 "its corners says which side is outside",
                                                 model.path, counted(open, "side")));
}

}  // namespace sightline
