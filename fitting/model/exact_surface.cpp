#include "core/lists.h"
#include "fitting/model/box_tree.h"
#include "fitting/model/model_surface.h"

namespace sightline {
namespace {

// The nearest point of a body is a foot inside one of its faces, or lies on one of its edges. Facets and chords say
// which pieces can be near enough, and Newton's method finds the foot on the surface or the curve itself.

/// Tells whether parameters are inside the outline of a face, by the segments that a ray along u crosses.
class Trimming {
 public:
  explicit Trimming(const ModelFace& face)
      : outline_(face.outline),
        low_(face.surface.breaks[1].front()),
        strips_(std::clamp(count(face.outline) / 16, 1, 1024)),
        scale_(strips_ / (face.surface.breaks[1].back() - low_)),
        by_strip_(strips_, [&](const auto& add) {
          for (int i = 0; i < count(outline_); ++i) {
            const auto [first, last] = std::minmax({strip_of(outline_[i][0].y()), strip_of(outline_[i][1].y())});
            for (int strip = first; strip <= last; ++strip) add(strip, i);
          }
        }) {}

  bool holds(const Vector2& uv) const {
    bool inside = false;
    for (const int segment : by_strip_[strip_of(uv.y())]) {
      const auto& [a, b] = outline_[segment];
      if ((a.y() > uv.y()) != (b.y() > uv.y()) && uv.x() < a.x() + (uv.y() - a.y()) / (b.y() - a.y()) * (b.x() - a.x()))
        inside = !inside;
    }
    return inside;
  }

 private:
  int strip_of(double v) const { return static_cast<int>(std::clamp((v - low_) * scale_, 0.0, strips_ - 1.0)); }

  const std::vector<std::array<Vector2, 2>>& outline_;
  double low_;
  int strips_;
  double scale_;
  IndexLists by_strip_;
};

struct Foot {
  Vector2 uv;
  PatchGrid::Place place;
};

/// Newton's step towards the foot. Where the distance is not convex, the curvature is left out.
Vector2 step_to_foot(const PatchGrid::Place& place, const Vector3& point) {
  const Vector3 gap = place.position - point;
  const auto& [du, dv] = place.first;
  Vector3 metric(du.dot(du), du.dot(dv), dv.dot(dv));
  Vector3 hessian = metric + Vector3(gap.dot(place.second[0]), gap.dot(place.second[1]), gap.dot(place.second[2]));
  // A curve has no v, and at a pole one parameter has no effect.
  if (metric[0] == 0) metric[0] = hessian[0] = 1;
  if (metric[2] == 0) metric[2] = hessian[2] = 1;
  const auto determinant = [](const Vector3& matrix) { return matrix[0] * matrix[2] - square(matrix[1]); };
  if (!(hessian[0] > 0 && determinant(hessian) > 1e-6 * determinant(metric)))
    hessian = {1.000001 * metric[0], metric[1], 1.000001 * metric[2]};
  const Vector2 slope(gap.dot(du), gap.dot(dv));
  return Vector2(hessian[1] * slope[1] - hessian[2] * slope[0], hessian[1] * slope[0] - hessian[0] * slope[1]) /
         determinant(hessian);
}

/// The nearest foot downhill from some parameters, which `clamp` keeps within their range.
template <typename Clamp>
Foot descend_to_foot(const PatchGrid& grid, const Vector2& start, const Vector3& point, const Clamp& clamp) {
  Foot foot{start, grid.at(start)};
  for (int iteration = 0; iteration < 60; ++iteration) {
    Vector2 step = step_to_foot(foot.place, point);
    for (int halvings = 0;; ++halvings, step /= 2) {
      const Vector2 change = clamp(foot.uv + step) - foot.uv;
      const double length = (change[0] * foot.place.first[0]).norm() + (change[1] * foot.place.first[1]).norm();
      if (!(length > 1e-11) || halvings == 40) return foot;
      const PatchGrid::Place next = grid.at(foot.uv + change);
      if ((next.position - point).norm() > (foot.place.position - point).norm() + 1e-15) continue;
      foot = {foot.uv + change, next};
      break;
    }
  }
  return foot;
}

class BodySurface {
 public:
  BodySurface(const ModelBody& body, int first_face) : body_(body), first_face_(first_face) {
    trimmings_.reserve(body.faces.size());
    for (int face = 0; face < count(body.faces); ++face) {
      trimmings_.emplace_back(body.faces[face]);
      for (int facet = 0; facet < count(body.faces[face].facets); ++facet) pieces_.emplace_back(face, facet);
    }
    facets_ = count(pieces_);
    for (int edge = 0; edge < count(body.edges); ++edge) {
      for (int chord = 0; chord < count(body.edges[edge].chords); ++chord) pieces_.emplace_back(edge, chord);
    }
    tree_ = BoxTree(count(pieces_), [&](int piece) { return box_of(piece); });
    for (int piece = 0; piece < count(pieces_); ++piece)
      box_ = {box_[0].cwiseMin(box_of(piece)[0]), box_[1].cwiseMax(box_of(piece)[1])};
  }

  const BoxTree::Box& box() const { return box_; }
  bool may_hold(const Vector3& point) const {
    return body_.solid && (point.array() >= box_[0].array()).all() && (point.array() <= box_[1].array()).all();
  }

  /// It has no face if the body is beyond `reach`.
  NearestPoint nearest(const Vector3& point, double reach) const {
    Search search{point, reach};
    tree_.visit_near(point, search.reach,
                     [&](int piece) { piece < facets_ ? try_facet(piece, search) : try_chord(piece, search); });
    return search.best;
  }

 private:
  struct Search {
    Vector3 point;
    double reach;
    NearestPoint best;
    /// The last foot that was found on a face, whether inside its outline or not.
    int face = kNone;
    Vector2 uv = Vector2::Zero();
  };

  const ModelFace::Facet& facet_of(int piece) const {
    return body_.faces[pieces_[piece].first].facets[pieces_[piece].second];
  }
  const ModelEdge::Chord& chord_of(int piece) const {
    return body_.edges[pieces_[piece].first].chords[pieces_[piece].second];
  }
  BoxTree::Box box_of(int piece) const {
    return piece < facets_ ? box_about(facet_of(piece).corners, facet_of(piece).slack)
                           : box_about(chord_of(piece).ends, chord_of(piece).slack);
  }

  void try_facet(int piece, Search& search) const {
    const int index = pieces_[piece].first;
    const ModelFace& face = body_.faces[index];
    const ModelFace::Facet& facet = facet_of(piece);
    const Vector2 low = facet.uv[0].cwiseMin(facet.uv[1]).cwiseMin(facet.uv[2]);
    const Vector2 high = facet.uv[0].cwiseMax(facet.uv[1]).cwiseMax(facet.uv[2]);
    // From a facet beside the last foot, the descent would only end there again.
    if (search.face == index && ((search.uv - (low + high) / 2).cwiseAbs().array() <= (high - low).array()).all())
      return;
    const OnTriangle on = nearest_on_triangle(facet.corners, search.point);
    if ((on.place(facet.corners) - search.point).norm() - facet.slack > search.reach) return;
    // A little towards the middle, since a corner may be a pole.
    const Vector2 start = 0.99 * on.place(facet.uv) + 0.01 * (facet.uv[0] + facet.uv[1] + facet.uv[2]) / 3;
    const Foot foot = descend_to_foot(face.surface, face.surface.clamped(start), search.point,
                                      [&](const Vector2& uv) { return face.surface.clamped(uv); });
    const Vector3 from_foot = search.point - foot.place.position;
    const Vector3 normal = face.sense * cross(foot.place.first[0], foot.place.first[1]).normalized();
    const double height = normal.dot(from_foot);
    // A descent that stopped at the end of the parameters is no foot, but may still be the nearest point, at a pole.
    const bool square_to_face = (from_foot - height * normal).norm() <= 1e-8 + 1e-6 * std::abs(height);
    if (square_to_face) {
      search.face = index;
      search.uv = foot.uv;
    }
    if (!(from_foot.norm() < search.reach) || !square_to_face || !trimmings_[index].holds(foot.uv)) return;
    search.reach = from_foot.norm();
    search.best = {height, normal, first_face_ + index};
  }

  void try_chord(int piece, Search& search) const {
    const ModelEdge& edge = body_.edges[pieces_[piece].first];
    const ModelEdge::Chord& chord = chord_of(piece);
    const Vector3 along = chord.ends[1] - chord.ends[0];
    const double share =
        along.isZero(0) ? 0 : std::clamp(along.dot(search.point - chord.ends[0]) / along.squaredNorm(), 0.0, 1.0);
    if ((chord.ends[0] + share * along - search.point).norm() - chord.slack > search.reach) return;
    const Foot foot =
        descend_to_foot(edge.curve, {std::lerp(chord.u[0], chord.u[1], share), 0}, search.point,
                        [&](const Vector2& uv) { return Vector2(std::clamp(uv[0], chord.u[0], chord.u[1]), 0); });
    const Vector3 from_foot = search.point - foot.place.position;
    if (!(from_foot.norm() < search.reach)) return;
    const double at = (foot.uv[0] - chord.u[0]) / (chord.u[1] - chord.u[0]);
    Vector3 outward = (1 - at) * chord.outward[0] + at * chord.outward[1];
    if (at < 1e-9 && &chord == &edge.chords.front()) outward = edge.corner_outward[0];
    if (at > 1 - 1e-9 && &chord == &edge.chords.back()) outward = edge.corner_outward[1];
    search.reach = from_foot.norm();
    search.best = nearest_at_edge(from_foot, outward, first_face_ + edge.face);
  }

  const ModelBody& body_;
  int first_face_;
  std::vector<Trimming> trimmings_;
  /// The facets by face and index, then the chords by edge and index.
  std::vector<std::pair<int, int>> pieces_;
  int facets_ = 0;
  BoxTree tree_;
  BoxTree::Box box_ = box_about(std::array<Vector3, 0>());
};

/// The material is that of all solids together: a point that one of them holds is inside, by its greatest depth.
class ExactSurface final : public ModelSurface {
 public:
  explicit ExactSurface(const std::vector<ModelBody>& bodies) {
    bodies_.reserve(bodies.size());
    for (int faces = 0; const ModelBody& body : bodies) {
      bodies_.emplace_back(body, faces);
      faces += count(body.faces);
    }
    tree_ = BoxTree(count(bodies_), [&](int body) { return bodies_[body].box(); });
  }

  NearestPoint nearest(const Vector3& point) const override {
    NearestPoint nearest;
    NearestPoint deepest;
    double reach = kInfinity;
    tree_.visit_near(point, reach, [&](int index) {
      const BodySurface& body = bodies_[index];
      const NearestPoint found = body.nearest(point, body.may_hold(point) ? kInfinity : reach);
      if (body.may_hold(point) && found.distance < std::min(deepest.distance, 0.0)) deepest = found;
      if (std::abs(found.distance) >= reach) return;
      nearest = found;
      reach = std::abs(found.distance);
    });
    return deepest.face != kNone ? deepest : nearest;
  }

 private:
  std::vector<BodySurface> bodies_;
  BoxTree tree_;
};

}  // namespace

std::unique_ptr<ModelSurface> surface_of_bodies(const std::vector<ModelBody>& bodies) {
  return std::make_unique<ExactSurface>(bodies);
}

}  // namespace sightline
