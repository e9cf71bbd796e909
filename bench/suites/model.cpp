// Distances from a model, beside CGAL's AABB tree for a mesh and OpenCASCADE's BRepExtrema for exact faces. Times are
// on the wall, from a model in memory, and include building the search tree.

#include <CGAL/AABB_traits.h>
#include <CGAL/AABB_tree.h>
#include <CGAL/AABB_triangle_primitive.h>
#include <CGAL/Simple_cartesian.h>
#include <fmt/format.h>

#include <BRepBuilderAPI_MakeVertex.hxx>
#include <BRepExtrema_DistShapeShape.hxx>
#include <BRep_Builder.hxx>
#include <TopExp_Explorer.hxx>
#include <TopoDS_Compound.hxx>
#include <TopoDS_Vertex.hxx>
#include <chrono>
#include <thread>

#include "fitting/model/model_surface.h"
#include "io/model/model_file.h"
#include "step/step_file.h"
#include "tests/support/files.h"
#include "tests/support/simulation.h"

namespace sightline::bench {
namespace {

using Kernel = CGAL::Simple_cartesian<double>;
using Triangles = std::vector<Kernel::Triangle_3>;
using CgalTree =
    CGAL::AABB_tree<CGAL::AABB_traits<Kernel, CGAL::AABB_triangle_primitive<Kernel, Triangles::const_iterator>>>;

double wall_seconds(int runs, const std::function<void()>& work) {
  double best = kInfinity;
  for (int run = 0; run < runs; ++run) {
    const auto start = std::chrono::steady_clock::now();
    work();
    best = std::min(best, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  }
  return best;
}

/// A ring of 2 m with a wavy tube, in a million triangles.
TriangleMesh wavy_ring() {
  constexpr int kAround = 1000;
  constexpr int kAcross = 500;
  TriangleMesh mesh;
  const auto corner = [](int i, int j) { return i % kAround * kAcross + j % kAcross; };
  for (int i = 0; i < kAround; ++i) {
    for (int j = 0; j < kAcross; ++j) {
      const double u = kTurn * i / kAround;
      const double v = kTurn * j / kAcross;
      const double tube = 0.3 + 0.03 * std::sin(7 * u) * std::cos(5 * v);
      mesh.vertices.emplace_back((1 + tube * std::cos(v)) * std::cos(u), (1 + tube * std::cos(v)) * std::sin(u),
                                 tube * std::sin(v));
      mesh.triangles.push_back({corner(i, j), corner(i + 1, j), corner(i + 1, j + 1)});
      mesh.triangles.push_back({corner(i, j), corner(i + 1, j + 1), corner(i, j + 1)});
    }
  }
  return mesh;
}

/// In random order, scattered about the triangles by `sigma`.
std::vector<Vector3> points_near(const TriangleMesh& mesh, int size, double sigma) {
  testing::Simulation random(1);
  std::vector<Vector3> points(size);
  for (Vector3& point : points) {
    const auto [a, b, c] = mesh.corners(random.pick(count(mesh.triangles)));
    point = a + random.uniform(0, 0.5) * (b - a) + random.uniform(0, 0.5) * (c - a) +
            sigma * Vector3::NullaryExpr([&] { return random.normal(); });
  }
  return points;
}

bool report(const std::string& what, const std::string& own, const std::string& peer, double ratio, double target,
            const std::vector<NearestPoint>& found, const std::vector<double>& distances) {
  double worst = 0;
  for (int i = 0; i < count(distances); ++i)
    worst = std::max(worst, std::abs(std::abs(found[i].distance) - distances[i]));
  const bool met = ratio >= target && worst < 1e-6;
  fmt::print("| {} | {} | {} | {:.1f} times faster | {:.1e} m | {:g} times | {} |\n", what, own, peer, ratio, worst,
             target, met ? "met" : "MISSED");
  return met;
}

bool against_cgal(const TriangleMesh& mesh, int threads, double sigma) {
  const std::vector<Vector3> points = points_near(mesh, 1000000, sigma);
  std::vector<NearestPoint> found;
  const double own = wall_seconds(3, [&] { found = surface_of_mesh(mesh)->nearest_all(points, threads); });
  const auto place = [](const Vector3& point) { return Kernel::Point_3(point.x(), point.y(), point.z()); };
  Triangles triangles;
  triangles.reserve(mesh.triangles.size());
  for (const auto& [a, b, c] : mesh.triangles)
    triangles.emplace_back(place(mesh.vertices[a]), place(mesh.vertices[b]), place(mesh.vertices[c]));
  std::vector<double> distances(points.size());
  const double peer = wall_seconds(2, [&] {
    CgalTree tree(triangles.begin(), triangles.end());
    tree.build();
    tree.accelerate_distance_queries();
    tree.squared_distance(place(points[0]));
    std::vector<std::jthread> workers;
    workers.reserve(threads);
    for (int worker = 0; worker < threads; ++worker) {
      workers.emplace_back([&, worker] {
        for (std::size_t i = points.size() * worker / threads; i < points.size() * (worker + 1) / threads; ++i)
          distances[i] = std::sqrt(tree.squared_distance(place(points[i])));
      });
    }
  });
  return report(fmt::format("1,000,000 points {:g} mm from 1,000,000 triangles, threads: {}", 1e3 * sigma, threads),
                fmt::format("{:.2f} s", own), fmt::format("CGAL: {:.2f} s", peer), peer / own, 2, found, distances);
}

bool against_opencascade(const std::string& path) {
  CadModel model;
  const double reading = wall_seconds(1, [&] { model = read_model(path, Unit()); });
  const std::vector<Vector3> points = points_near(model.mesh, 100000, 5e-4);
  std::vector<NearestPoint> found;
  const double own = wall_seconds(2, [&] { found = surface_of_model(model)->nearest_all(points, 1); }) / count(points);
  // Inside a solid its distance is 0, so it is asked about the faces.
  TopoDS_Compound faces;
  const BRep_Builder builder;
  builder.MakeCompound(faces);
  const TopoDS_Shape shape = step::read_step_file(path);
  for (TopExp_Explorer face(shape, TopAbs_FACE); face.More(); face.Next()) builder.Add(faces, face.Current());
  BRepExtrema_DistShapeShape extrema;
  extrema.LoadS2(faces);
  std::vector<double> distances(2000);
  const double peer =
      wall_seconds(1,
                   [&] {
                     for (int i = 0; i < count(distances); ++i) {
                       extrema.LoadS1(BRepBuilderAPI_MakeVertex(
                                          gp_Pnt(1e3 * points[i].x(), 1e3 * points[i].y(), 1e3 * points[i].z()))
                                          .Vertex());
                       distances[i] = extrema.Perform() ? 1e-3 * extrema.Value() : kInfinity;
                     }
                   }) /
      count(distances);
  return report(fmt::format("NIST's plate, {} faces, read in {:.1f} s; one thread", model.faces(), reading),
                fmt::format("{:.1f} us a point", 1e6 * own), fmt::format("OpenCASCADE: {:.0f} us", 1e6 * peer),
                peer / own, 100, found, distances);
}

}  // namespace
}  // namespace sightline::bench

int main() try {
  namespace bench = sightline::bench;
  fmt::print(
      "| Case | Sightline | Baseline | Result | Largest difference | Target | |\n|---|---|---|---|---|---|---|\n");
  const sightline::TriangleMesh mesh = bench::wavy_ring();
  bool met = bench::against_cgal(mesh, 1, 5e-4);
  met &= bench::against_cgal(mesh, 2, 5e-4);
  met &= bench::against_cgal(mesh, 2, 0.02);
  if (sightline::testing::has_shared_data())
    met &= bench::against_opencascade(sightline::testing::shared_data("inspection/nist-plate.step"));
  return met ? 0 : 3;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
