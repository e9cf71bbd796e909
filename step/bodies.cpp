#include "step/bodies.h"

#include <fmt/format.h>

#include <BRepAdaptor_Curve.hxx>
#include <BRepAdaptor_Curve2d.hxx>
#include <BRepAdaptor_Surface.hxx>
#include <BRepBndLib.hxx>
#include <BRepMesh_IncrementalMesh.hxx>
#include <BRep_Builder.hxx>
#include <BRep_Tool.hxx>
#include <Bnd_Box.hxx>
#include <Poly_PolygonOnTriangulation.hxx>
#include <Poly_Triangulation.hxx>
#include <TopExp.hxx>
#include <TopExp_Explorer.hxx>
#include <TopTools_IndexedMapOfShape.hxx>
#include <TopoDS.hxx>
#include <TopoDS_Compound.hxx>

#include "core/errors.h"
#include "core/numbers.h"
#include "io/text/limits.h"
#include "step/patches.h"

namespace sightline::step {
namespace {

constexpr double kMillimetre = 1e-3;
/// How far the outline of a face may be from its trimming curves.
constexpr double kOutlineError = 2e-7;
/// Samples of a facet or a chord miss its farthest point.
constexpr double kSlackFactor = 1.5;

Vector3 in_metres(const gp_Pnt& point) { return kMillimetre * Vector3(point.X(), point.Y(), point.Z()); }
Vector2 parameters_of(const gp_Pnt2d& point) { return {point.X(), point.Y()}; }

/// The ends of the smooth pieces that `fill` lists.
template <typename Fill>
std::vector<double> breaks_of(int pieces, const Fill& fill) {
  TColStd_Array1OfReal breaks(1, pieces + 1);
  fill(breaks);
  return {breaks.begin(), breaks.end()};
}

std::vector<TopoDS_Edge> edges_of(const TopoDS_Shape& shape) {
  std::vector<TopoDS_Edge> edges;
  for (TopExp_Explorer each(shape, TopAbs_EDGE); each.More(); each.Next()) {
    const TopAbs_Orientation sense = each.Current().Orientation();
    if (sense == TopAbs_FORWARD || sense == TopAbs_REVERSED) edges.push_back(TopoDS::Edge(each.Current()));
  }
  return edges;
}

void trace(const BRepAdaptor_Curve2d& curve, double from, double to, int depth, ModelFace& face) {
  const std::array<Vector2, 2> ends{parameters_of(curve.Value(from)), parameters_of(curve.Value(to))};
  const Vector2 along = ends[1] - ends[0];
  const auto strays = [&](double share) {
    const Vector2 uv = parameters_of(curve.Value(std::lerp(from, to, share)));
    const Vector2 across =
        ends[0] + std::clamp(along.dot(uv - ends[0]) / std::max(along.squaredNorm(), 1e-300), 0.0, 1.0) * along - uv;
    const PatchGrid::Place place = face.surface.at(face.surface.clamped(uv));
    return (across[0] * place.first[0] + across[1] * place.first[1]).norm() > kOutlineError;
  };
  if (depth < 16 && std::ranges::any_of(std::array{0.5, 0.23, 0.79}, strays)) {
    trace(curve, from, (from + to) / 2, depth + 1, face);
    trace(curve, (from + to) / 2, to, depth + 1, face);
  } else {
    face.outline.push_back(ends);
  }
}

void add_loop(const TopoDS_Shape& wire, const TopoDS_Face& shape, ModelFace& face) {
  std::vector<Vector2> loose_ends;
  for (const TopoDS_Edge& edge : edges_of(wire)) {
    const BRepAdaptor_Curve2d curve(edge, shape);
    if (curve.Curve().IsNull()) throw ValueError("an edge does not lie on it");
    const std::vector<double> breaks =
        breaks_of(curve.NbIntervals(GeomAbs_CN), [&](auto& all) { curve.Intervals(all, GeomAbs_CN); });
    const std::size_t first = face.outline.size();
    for (int k = 1; k < count(breaks); ++k) trace(curve, breaks[k - 1], breaks[k], 0, face);
    loose_ends.insert(loose_ends.end(), {face.outline[first][0], face.outline.back()[1]});
  }
  // Curves meet only within the model's tolerance, and a ray must not slip through between them.
  while (!loose_ends.empty()) {
    const Vector2 end = loose_ends.back();
    loose_ends.pop_back();
    const auto other =
        std::ranges::min_element(loose_ends, {}, [&](const Vector2& one) { return (one - end).squaredNorm(); });
    if (*other != end) face.outline.push_back({end, *other});
    loose_ends.erase(other);
  }
}

class BodyBuilder {
 public:
  BodyBuilder(const TopoDS_Shape& shape, int first_face) {
    body.solid = shape.ShapeType() == TopAbs_SOLID;
    TopExp::MapShapes(shape, TopAbs_EDGE, edges_);
    TopExp::MapShapes(shape, TopAbs_VERTEX, vertices_);
    body.edges.resize(edges_.Extent());
    uses_.resize(edges_.Extent());
    corner_outward_.assign(vertices_.Extent(), Vector3::Zero());
    for (TopExp_Explorer each(shape, TopAbs_FACE); each.More(); each.Next()) {
      try {
        add_face(TopoDS::Face(each.Current()));
      } catch (const ValueError& error) {
        throw ValueError(fmt::format("face {} cannot be used: {}; repair it, and export the model again",
                                     first_face + count(body.faces), error.what()));
      }
    }
    for (int i = 0; i < edges_.Extent(); ++i) finish_edge(i);
    std::erase_if(body.edges, [](const ModelEdge& edge) { return edge.chords.empty(); });
  }

  ModelBody body;

 private:
  void add_face(const TopoDS_Face& shape) {
    ModelFace& face = body.faces.emplace_back();
    const BRepAdaptor_Surface surface(shape);
    face.surface = patches_of(
        [&](const Vector2& uv) { return in_metres(surface.Value(uv[0], uv[1])); },
        {breaks_of(surface.NbUIntervals(GeomAbs_CN), [&](auto& all) { surface.UIntervals(all, GeomAbs_CN); }),
         breaks_of(surface.NbVIntervals(GeomAbs_CN), [&](auto& all) { surface.VIntervals(all, GeomAbs_CN); })});
    TopLoc_Location location;
    const Handle(Poly_Triangulation)& mesh = BRep_Tool::Triangulation(shape, location);
    if (mesh.IsNull() || mesh->NbTriangles() == 0 || !mesh->HasUVNodes())
      throw ValueError("its outline encloses nothing, or crosses itself");
    face.sense = (shape.Orientation() == TopAbs_REVERSED) != location.Transformation().IsNegative() ? -1 : 1;
    for (TopExp_Explorer wire(shape, TopAbs_WIRE); wire.More(); wire.Next()) add_loop(wire.Current(), shape, face);
    double border_slack = 0;
    for (const TopoDS_Edge& edge : edges_of(shape))
      border_slack = std::max(border_slack, add_edge(edge, shape, mesh, location));
    for (int i = 1; i <= mesh->NbTriangles(); ++i) {
      ModelFace::Facet& facet = face.facets.emplace_back();
      for (int k = 0; k < 3; ++k) {
        const int node = mesh->Triangle(i).Value(face.sense > 0 ? k + 1 : 3 - k);
        facet.corners[k] = in_metres(mesh->Node(node).Transformed(location));
        facet.uv[k] = parameters_of(mesh->UVNode(node));
      }
      facet.slack = border_slack + slack_of(facet, face.surface);
    }
    add_corner_normals(shape, face);
  }

  static double slack_of(const ModelFace::Facet& facet, const PatchGrid& surface) {
    double slack = 0;
    for (int k = 0; k < 9; ++k) {
      const Vector3 weights = std::array{Vector3(0.5, 0.5, 0), Vector3(0.75, 0.25, 0), Vector3(0.6, 0.2, 0.2)}[k / 3];
      Vector2 uv = Vector2::Zero();
      Vector3 flat = Vector3::Zero();
      for (int corner = 0; corner < 3; ++corner) {
        uv += weights[(corner + k) % 3] * facet.uv[corner];
        flat += weights[(corner + k) % 3] * facet.corners[corner];
      }
      slack = std::max(slack, kSlackFactor * (surface.at(surface.clamped(uv)).position - flat).norm());
    }
    return slack;
  }

  void add_corner_normals(const TopoDS_Face& shape, const ModelFace& face) {
    TopTools_IndexedMapOfShape own;
    TopExp::MapShapes(shape, TopAbs_VERTEX, own);
    for (int i = 1; i <= own.Extent(); ++i) {
      const Vector3 place = in_metres(BRep_Tool::Pnt(TopoDS::Vertex(own(i))));
      for (const ModelFace::Facet& facet : face.facets) {
        for (int k = 0; k < 3; ++k) {
          if ((facet.corners[k] - place).squaredNorm() > 1e-18) continue;
          const Vector3 first = facet.corners[(k + 1) % 3] - place;
          const Vector3 second = facet.corners[(k + 2) % 3] - place;
          if (first.norm() > 1e-9 && second.norm() > 1e-9)
            corner_outward_[vertices_.FindIndex(own(i)) - 1] +=
                angle_between(first, second) * cross(first, second).normalized();
        }
      }
    }
  }

  /// Adds the last face's normals to the edge. Returns how far it is from the border of that face's facets.
  double add_edge(const TopoDS_Edge& shape, const TopoDS_Face& on, const Handle(Poly_Triangulation) & mesh,
                  const TopLoc_Location& location) {
    if (BRep_Tool::Degenerated(shape)) return 0;
    const int index = edges_.FindIndex(shape) - 1;
    ModelEdge& edge = body.edges[index];
    if (++uses_[index] == 1) {
      const Handle(Poly_PolygonOnTriangulation)& polygon = BRep_Tool::PolygonOnTriangulation(shape, mesh, location);
      if (polygon.IsNull() || !polygon->HasParameters()) throw ValueError("an edge of it has no curve");
      edge = edge_along(shape, *polygon);
      edge.face = count(body.faces) - 1;
    }
    const ModelFace& face = body.faces.back();
    const BRepAdaptor_Curve2d on_face(shape, on);
    double slack = 0;
    for (ModelEdge::Chord& chord : edge.chords) {
      for (const int end : {0, 1}) {
        // Just inside the chord, since a face has no normal at a pole.
        const double u = std::lerp(chord.u[end], chord.u[1 - end], 1e-4);
        const PatchGrid::Place place = face.surface.at(face.surface.clamped(parameters_of(on_face.Value(u))));
        chord.outward[end] += face.sense * cross(place.first[0], place.first[1]).normalized();
      }
      slack = std::max(slack, chord.slack);
    }
    return slack;
  }

  static ModelEdge edge_along(const TopoDS_Edge& shape, const Poly_PolygonOnTriangulation& polygon) {
    const BRepAdaptor_Curve curve(shape);
    ModelEdge edge{patches_of(
        [&](const Vector2& uv) { return in_metres(curve.Value(uv[0])); },
        {breaks_of(curve.NbIntervals(GeomAbs_CN), [&](auto& all) { curve.Intervals(all, GeomAbs_CN); }), {0, 1}})};
    const auto at = [&](double u) { return edge.curve.at({u, 0}).position; };
    for (int node = 1; node < polygon.NbNodes(); ++node) {
      const auto [from, to] = std::minmax({polygon.Parameter(node), polygon.Parameter(node + 1)});
      if (from == to) continue;
      ModelEdge::Chord chord{{at(from), at(to)}, {from, to}, {Vector3::Zero(), Vector3::Zero()}};
      for (const double share : {0.25, 0.5, 0.75})
        chord.slack =
            std::max(chord.slack,
                     kSlackFactor *
                         (at(std::lerp(from, to, share)) - (1 - share) * chord.ends[0] - share * chord.ends[1]).norm());
      edge.chords.push_back(chord);
    }
    return edge;
  }

  void finish_edge(int index) {
    const TopoDS_Edge& shape = TopoDS::Edge(edges_(index + 1));
    ModelEdge& edge = body.edges[index];
    if (body.solid && uses_[index] == 1)
      throw ValueError("the model is damaged: a solid has a hole in its surface; export it again");
    const std::array ends{TopExp::FirstVertex(shape), TopExp::LastVertex(shape)};
    for (int end = 0; end < 2 && !edge.chords.empty(); ++end) {
      const Vector3 around = ends[end].IsNull() ? Vector3::Zero() : corner_outward_[vertices_.FindIndex(ends[end]) - 1];
      edge.corner_outward[end] = !around.isZero(0) ? around
                                 : end == 0        ? edge.chords.front().outward[0]
                                                   : edge.chords.back().outward[1];
    }
  }

  TopTools_IndexedMapOfShape edges_;
  TopTools_IndexedMapOfShape vertices_;
  /// For each edge, how many faces end at it.
  std::vector<int> uses_;
  std::vector<Vector3> corner_outward_;
};

}  // namespace

std::vector<ModelBody> bodies_of(const TopoDS_Shape& shape) {
  int faces = 0;
  // An assembly can repeat a part any number of times.
  for (TopExp_Explorer each(shape, TopAbs_FACE); each.More(); each.Next()) {
    if (++faces > limits::kStepFaces)
      throw ValueError(fmt::format("the model has more than {} faces; export the part alone", limits::kStepFaces));
  }
  if (faces == 0) throw ValueError("the model has no faces; export it with its solids or surfaces");
  std::vector<TopoDS_Shape> parts;
  for (TopExp_Explorer each(shape, TopAbs_SOLID); each.More(); each.Next()) parts.push_back(each.Current());
  TopoDS_Compound sheets;
  const BRep_Builder builder;
  builder.MakeCompound(sheets);
  for (TopExp_Explorer each(shape, TopAbs_FACE, TopAbs_SOLID); each.More(); each.Next())
    builder.Add(sheets, each.Current());
  if (sheets.NbChildren() > 0) parts.push_back(sheets);
  Bnd_Box box;
  BRepBndLib::Add(shape, box);
  if (box.IsOpen() || !(box.SquareExtent() < 1e16))
    throw ValueError("the model is damaged: a face has no bounds; export it again");
  const BRepMesh_IncrementalMesh mesher(shape, 5e-4 * std::sqrt(box.SquareExtent()), false, 0.5);
  std::vector<ModelBody> bodies;
  bodies.reserve(parts.size());
  faces = 0;
  for (const TopoDS_Shape& part : parts) faces += count(bodies.emplace_back(BodyBuilder(part, faces).body).faces);
  return bodies;
}

}  // namespace sightline::step
