#include "fitting/model/box_tree.h"
#include "fitting/model/model_surface.h"

namespace sightline {
namespace {

class MeshSurface final : public ModelSurface {
 public:
  explicit MeshSurface(const TriangleMesh& mesh)
      : mesh_(mesh), tree_(count(mesh.triangles), [&](int triangle) { return box_about(mesh.corners(triangle)); }) {
    const auto [low, high] = mesh.box();
    touching_ = 1e-13 * (low.norm() + high.norm());
  }

  NearestPoint nearest(const Vector3& point) const override {
    double reach = kInfinity;
    int best = 0;
    bool inside = false;
    Vector3 foot = point;
    tree_.visit_near(point, reach, [&](int triangle) {
      const std::array<Vector3, 3> corners = mesh_.corners(triangle);
      const OnTriangle on = nearest_on_triangle(corners, point);
      const Vector3 place = on.place(corners);
      if ((point - place).squaredNorm() >= square(reach)) return;
      reach = (point - place).norm();
      best = triangle;
      inside = on.inside;
      foot = place;
    });
    if (!inside) return nearest_at_edge(point - foot, outward_at(foot), best);
    const Vector3 normal = normal_of(mesh_.corners(best));
    return {normal.dot(point - foot), normal, best};
  }

 private:
  static Vector3 normal_of(const std::array<Vector3, 3>& corners) {
    return cross(corners[1] - corners[0], corners[2] - corners[0]).normalized();
  }

  /// The normals of the triangles that touch a place, each times the angle that it takes up there.
  Vector3 outward_at(const Vector3& place) const {
    Vector3 sum = Vector3::Zero();
    tree_.visit_near(place, touching_, [&](int triangle) {
      const std::array<Vector3, 3> corners = mesh_.corners(triangle);
      if ((nearest_on_triangle(corners, place).place(corners) - place).squaredNorm() > square(100 * touching_)) return;
      double angle = kPi;
      for (int k = 0; k < 3; ++k) {
        if ((corners[k] - place).squaredNorm() <= square(100 * touching_))
          angle = angle_between(corners[(k + 1) % 3] - place, corners[(k + 2) % 3] - place);
      }
      sum += angle * normal_of(corners);
    });
    return sum;
  }

  const TriangleMesh& mesh_;
  BoxTree tree_;
  double touching_ = 0;
};

}  // namespace

std::unique_ptr<ModelSurface> surface_of_mesh(const TriangleMesh& mesh) { return std::make_unique<MeshSurface>(mesh); }

}  // namespace sightline
