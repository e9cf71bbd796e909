#include "monitor/field/joint_mesh.h"

#include <fmt/format.h>

#include <map>
#include <set>

#include "core/errors.h"
#include "core/lists.h"
#include "core/text.h"
#include "monitor/strain/delaunay.h"

namespace sightline {
namespace {

constexpr double kMostMeshNodes = 20000;

double wedge(const Vector2& a, const Vector2& b) { return a.x() * b.y() - a.y() * b.x(); }

struct PlanSegment {
  Vector2 from;
  Vector2 to;
  int joint = kNone;
  /// How far `from` lies along its joint.
  double along = 0;
};

/// Where two straight lines meet, as shares of both segments; missing if they are parallel.
Vector2 crossing_of(const PlanSegment& first, const PlanSegment& second) {
  const Vector2 a = first.to - first.from;
  const Vector2 b = second.to - second.from;
  if (std::abs(wedge(a, b)) < 1e-9 * a.norm() * b.norm()) return Vector2::Constant(kMissing);
  return Vector2(wedge(second.from - first.from, b), wedge(second.from - first.from, a)) / wedge(a, b);
}

/// A conforming Delaunay triangulation: pieces of the lines are halved until each is the side of a triangle.
class StructureMesher {
 public:
  explicit StructureMesher(const StructurePlan& plan) : plan_(plan) {
    double area = 0;
    for (const NamedLine& outline : plan.outlines) {
      double own = 0;
      for (int k = 0; k < count(outline.points); ++k) {
        const Vector2& next = outline.points[(k + 1) % count(outline.points)];
        if (next != outline.points[k]) segments_.push_back({outline.points[k], next});
        own += wedge(outline.points[k] - outline.points[0], next - outline.points[0]) / 2;
        low_ = low_.cwiseMin(next);
        high_ = high_.cwiseMax(next);
      }
      area = std::max(area, std::abs(own));
    }
    mesh_.extent = (high_ - low_).norm();
    if (!(area > 1e-6 * square(mesh_.extent)))
      throw GeometryError("the outline encloses no area; give its corners in their order around the structure");
    size_ = known(plan.mesh_size) ? plan.mesh_size : std::sqrt(area / 1000);
    if (area / square(size_) > kMostMeshNodes || (high_ - low_).prod() / square(size_) > 200 * kMostMeshNodes)
      throw GeometryError(
          fmt::format("the mesh would have more than {} nodes; choose larger triangles", kMostMeshNodes));
    outline_segments_ = count(segments_);
  }

  JointMesh run() {
    add_joints();
    for (const PlanSegment& segment : segments_) divide(segment);
    fill();
    triangulate();
    cut();
    return std::move(mesh_);
  }

 private:
  using Pair = std::pair<int, int>;
  struct LinePiece {
    int joint = kNone;
    /// Its first point, in the direction of the joint, and how far that lies along it.
    int start = 0;
    double along = 0;
  };

  bool is_inside(const Vector2& place) const {
    bool inside = false;
    for (int k = 0; k < outline_segments_; ++k) {
      const Vector2 side = segments_[k].to - segments_[k].from;
      const Vector2 arm = place - segments_[k].from;
      if ((segments_[k].from.y() > place.y()) != (segments_[k].to.y() > place.y()) &&
          arm.x() < side.x() * arm.y() / side.y())
        inside = !inside;
    }
    return inside;
  }

  /// A joint that ends just short of another line is meant to reach it.
  void add_joints() {
    std::vector<std::pair<int, bool>> ends;
    for (int joint = 0; joint < count(plan_.joints); ++joint) {
      const std::vector<Vector2>& points = plan_.joints[joint].points;
      const int first = count(segments_);
      double along = 0;
      for (int k = 1; k < count(points); ++k) {
        if (points[k] != points[k - 1]) segments_.push_back({points[k - 1], points[k], joint, along});
        along += (points[k] - points[k - 1]).norm();
      }
      if (first == count(segments_))
        throw GeometryError("the joint " + quote(plan_.joints[joint].name) + " needs two different points");
      ends.insert(ends.end(), {{first, false}, {count(segments_) - 1, true}});
    }
    for (const auto& [index, last] : ends) {
      PlanSegment& own = segments_[index];
      const PlanSegment outward = last ? own : PlanSegment{own.to, own.from};
      double nearest = 1 + 0.005 * mesh_.extent / (own.to - own.from).norm();
      bool found = false;
      for (const PlanSegment& other : segments_) {
        const Vector2 shares = crossing_of(outward, other);
        if (!(shares[0] >= 1 - 1e-9 && shares[0] < nearest && shares[1] >= -1e-9 && shares[1] <= 1 + 1e-9)) continue;
        nearest = shares[0];
        found = true;
      }
      if (found) (last ? own.to : own.from) = outward.from + nearest * (outward.to - outward.from);
    }
  }

  int point_at(const Vector2& place) {
    const auto near =
        std::ranges::find_if(points_, [&](const Vector2& other) { return (other - place).norm() < 1e-5 * size_; });
    if (near != points_.end()) return static_cast<int>(near - points_.begin());
    points_.push_back(place);
    return count(points_) - 1;
  }

  void add_piece(int from, int to, int joint, double along) {
    if (from != to) pieces_.try_emplace(std::minmax(from, to), LinePiece{joint, from, along});
  }

  /// At every crossing and every end of another segment, and then into pieces no longer than a triangle's side.
  void divide(const PlanSegment& segment) {
    const Vector2 line = segment.to - segment.from;
    std::vector<double> shares{0, 1};
    for (const PlanSegment& other : segments_) {
      const Vector2 at = crossing_of(segment, other);
      if (at.minCoeff() > 0 && at.maxCoeff() < 1) shares.push_back(at[0]);
      for (const Vector2& end : {other.from, other.to}) {
        if (distance_from_segment(end, segment.from, segment.to) < 1e-6 * size_)
          shares.push_back(std::clamp(line.dot(end - segment.from) / line.squaredNorm(), 0.0, 1.0));
      }
    }
    std::ranges::sort(shares);
    for (int k = 1; k < count(shares); ++k) {
      if (segment.joint != kNone && !is_inside(segment.from + (shares[k - 1] + shares[k]) / 2 * line)) continue;
      const int steps = static_cast<int>(std::ceil((shares[k] - shares[k - 1]) * line.norm() / size_));
      for (int step = 0; step < steps; ++step) {
        const double share = std::lerp(shares[k - 1], shares[k], 1.0 * step / steps);
        const int from = point_at(segment.from + share * line);
        add_piece(from, point_at(segment.from + std::lerp(shares[k - 1], shares[k], (step + 1.0) / steps) * line),
                  segment.joint, segment.along + share * line.norm());
      }
    }
  }

  /// With a hexagonal lattice that keeps clear of the lines.
  void fill() {
    const double rise = size_ * std::numbers::sqrt3 / 2;
    for (int row = 0; row * rise < (high_ - low_).y(); ++row) {
      for (int column = 0; column * size_ < (high_ - low_).x(); ++column) {
        const Vector2 place = low_ + Vector2((column + 0.5 * (row % 2)) * size_, row * rise);
        if (is_inside(place) && std::ranges::all_of(segments_, [&](const PlanSegment& segment) {
              return distance_from_segment(place, segment.from, segment.to) > 0.55 * size_;
            }))
          points_.push_back(place);
      }
    }
    // Far corners keep straight outlines off the hull, where they would give triangles without an area.
    for (const Vector2& corner : {Vector2(-2, -2.1), Vector2(2.2, -2), Vector2(2, 2.3), Vector2(-2.4, 2)})
      points_.emplace_back((low_ + high_) / 2 + mesh_.extent * corner);
  }

  void triangulate() {
    for (int round = 0; round < 20; ++round) {
      Matrix all(2, count(points_));
      for (int k = 0; k < count(points_); ++k) all.col(k) = (points_[k] - low_) / size_;
      mesh_.triangles.clear();
      std::set<Pair> sides;
      for (const std::vector<int>& cell : delaunay(all)) {
        sides.insert({{cell[0], cell[1]}, {cell[0], cell[2]}, {cell[1], cell[2]}});
        const double turn = wedge(all.col(cell[1]) - all.col(cell[0]), all.col(cell[2]) - all.col(cell[0]));
        if (std::abs(turn) > 1e-13 && is_inside((points_[cell[0]] + points_[cell[1]] + points_[cell[2]]) / 3))
          mesh_.triangles.push_back({cell[0], cell[turn > 0 ? 1 : 2], cell[turn > 0 ? 2 : 1]});
      }
      if (!halve_missing(sides)) return;
    }
    throw GeometryError("the outline and the joints cannot be meshed; look for lines that nearly coincide");
  }

  /// False if none is missing.
  bool halve_missing(const std::set<Pair>& sides) {
    std::vector<std::pair<Pair, LinePiece>> missing;
    std::ranges::copy_if(pieces_, std::back_inserter(missing),
                         [&](const auto& piece) { return !sides.contains(piece.first); });
    for (const auto& [ends, piece] : missing) {
      pieces_.erase(ends);
      const int end = ends.first + ends.second - piece.start;
      const Vector2 half = (points_[end] - points_[piece.start]) / 2;
      points_.emplace_back(Vector2(points_[piece.start] + half));
      add_piece(piece.start, count(points_) - 1, piece.joint, piece.along);
      add_piece(count(points_) - 1, end, piece.joint, piece.along + half.norm());
    }
    return !missing.empty();
  }

  /// The corners of triangles are one node as far as they hang together by sides that are no joint.
  void cut() {
    const int triangles = count(mesh_.triangles);
    const auto point_of = [&](int corner) { return mesh_.triangles[corner / 3][corner % 3]; };
    const auto next = [](int corner) { return corner / 3 * 3 + (corner + 1) % 3; };
    std::map<Pair, int> leaving;
    for (int corner = 0; corner < 3 * triangles; ++corner) leaving[{point_of(corner), point_of(next(corner))}] = corner;
    Partition corners(3 * triangles);
    Partition pieces(triangles);
    std::vector<bool> on_line(points_.size(), false);
    for (const auto& [ends, piece] : pieces_) on_line[ends.first] = on_line[ends.second] = true;
    for (const auto& [ends, left] : leaving) {
      const auto right = leaving.find({ends.second, ends.first});
      const auto line = pieces_.find(std::minmax(ends.first, ends.second));
      const bool joint = line != pieces_.end() && line->second.joint != kNone;
      if (right == leaving.end() || (joint ? ends.first != line->second.start : ends.first > ends.second)) continue;
      JointMesh::Side& side = mesh_.sides.emplace_back(
          JointMesh::Side{{left / 3, right->second / 3}, {points_[ends.first], points_[ends.second]}});
      if (joint) {
        side.joint = line->second.joint;
        side.along = line->second.along + (side.ends[1] - side.ends[0]).norm() / 2;
        continue;
      }
      corners.join(left, next(right->second));
      corners.join(next(left), right->second);
      pieces.join(left / 3, right->second / 3);
    }
    std::vector<int> node_of(3L * triangles);
    for (int corner = 0; corner < 3 * triangles; ++corner) {
      node_of[corner] = corners.find(corner) == corner ? count(mesh_.nodes) : node_of[corners.find(corner)];
      if (corners.find(corner) != corner) continue;
      mesh_.nodes.push_back(points_[point_of(corner)]);
      mesh_.inner.push_back(!on_line[point_of(corner)]);
    }
    for (int triangle = 0; triangle < triangles; ++triangle) {
      std::copy_n(node_of.begin() + 3L * triangle, 3, mesh_.triangles[triangle].begin());
      mesh_.piece.push_back(pieces.find(triangle) == triangle ? mesh_.pieces++
                                                              : int(mesh_.piece[pieces.find(triangle)]));
    }
  }

  const StructurePlan& plan_;
  Vector2 low_ = Vector2::Constant(kInfinity);
  Vector2 high_ = Vector2::Constant(-kInfinity);
  double size_ = 0;
  /// Those of the outlines come first.
  std::vector<PlanSegment> segments_;
  int outline_segments_ = 0;
  std::vector<Vector2> points_;
  /// By their ends, the lower first.
  std::map<Pair, LinePiece> pieces_;
  JointMesh mesh_;
};

}  // namespace

double distance_from_segment(const Vector2& place, const Vector2& from, const Vector2& to) {
  const Vector2 line = to - from;
  return (place - from - std::clamp(line.dot(place - from) / line.squaredNorm(), 0.0, 1.0) * line).norm();
}

double JointMesh::area(int triangle) const {
  const auto [a, b, c] = triangles[triangle];
  return wedge(nodes[b] - nodes[a], nodes[c] - nodes[a]) / 2;
}

Eigen::Matrix<double, 2, 3> JointMesh::gradients(int triangle) const {
  Eigen::Matrix<double, 2, 3> all;
  for (int k = 0; k < 3; ++k) {
    const Vector2 opposite = nodes[triangles[triangle][(k + 2) % 3]] - nodes[triangles[triangle][(k + 1) % 3]];
    all.col(k) << -opposite.y(), opposite.x();
  }
  return all / (2 * area(triangle));
}

Vector3 JointMesh::weights(int triangle, const Vector2& place) const {
  return Vector3::UnitX() + gradients(triangle).transpose() * (place - nodes[triangles[triangle][0]]);
}

int JointMesh::locate(const Vector2& place, double reach) const {
  int nearest = kNone;
  for (int triangle = 0; triangle < count(triangles); ++triangle) {
    const std::array corners{nodes[triangles[triangle][0]], nodes[triangles[triangle][1]],
                             nodes[triangles[triangle][2]]};
    if ((corners[0].cwiseMin(corners[1]).cwiseMin(corners[2]) - place)
            .cwiseMax(place - corners[0].cwiseMax(corners[1]).cwiseMax(corners[2]))
            .maxCoeff() > reach)
      continue;
    if (weights(triangle, place).minCoeff() >= 0) return triangle;
    for (int k = 0; k < 3; ++k) {
      const double distance = distance_from_segment(place, corners[k], corners[(k + 1) % 3]);
      if (distance <= reach) std::tie(reach, nearest) = std::pair(distance, triangle);
    }
  }
  return nearest;
}

JointMesh mesh_structure(const StructurePlan& plan) { return StructureMesher(plan).run(); }

}  // namespace sightline
