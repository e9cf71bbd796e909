#pragma once

#include <array>
#include <functional>
#include <vector>

#include "core/algebra.h"
#include "core/numbers.h"

namespace sightline {

/// The indices of points along a Z-order curve, on which neighbours in space mostly follow each other, with their keys.
std::vector<std::pair<std::uint64_t, int>> z_order(const std::vector<Vector3>& points);

/// A hierarchy of boxes about items, for finding those near a point. Each node tests four boxes at once, in single
/// precision; they are padded so that rounding loses no item.
class BoxTree {
 public:
  using Box = std::array<Vector3, 2>;

  BoxTree() = default;
  BoxTree(int items, const std::function<Box(int)>& box_of);

  /// Calls `visit(item)` for each item whose box is within `reach` of the point, roughly the nearest first. `visit` may
  /// lower the reach.
  template <typename Visit>
  void visit_near(const Vector3& point, const double& reach, const Visit& visit) const {
    if (nodes_.empty()) return;
    const Eigen::Vector3f place = (point - centre_).cast<float>();
    std::array<Waiting, kStack> stack;  // NOLINT(cppcoreguidelines-pro-type-member-init): it is filled as it grows.
    stack[0] = {0, 0};
    for (int size = 1; size > 0;) {
      const Waiting next = stack[--size];
      const auto limit = static_cast<float>(1.00001 * reach * reach);
      if (next.square_distance > limit) continue;
      if (next.child < 0) {
        visit(-1 - next.child);
        continue;
      }
      const Node& node = nodes_[next.child];
      Eigen::Array4f squares = Eigen::Array4f::Zero();
      for (int axis = 0; axis < 3; ++axis)
        squares += (node.low[axis] - place[axis]).max(place[axis] - node.high[axis]).max(0.0F).square();
      const int first = size;
      for (int k = 0; k < node.size; ++k) {
        if (squares[k] > limit) continue;
        int at = size++;
        for (; at > first && stack[at - 1].square_distance < squares[k]; --at) stack[at] = stack[at - 1];
        stack[at] = {squares[k], node.children[k]};
      }
    }
  }

 private:
  /// Three wait at each level, and each level uses up a bit of the keys or halves the items.
  static constexpr int kStack = 3 * (64 + 32) + 1;

  struct Node {
    std::array<Eigen::Array4f, 3> low;
    std::array<Eigen::Array4f, 3> high;
    /// A node, or -1 - an item.
    std::array<int, 4> children{};
    int size = 0;
  };
  struct Waiting {
    float square_distance;
    int child;
  };
  struct Builder;

  std::vector<Node> nodes_;
  Vector3 centre_ = Vector3::Zero();
};

/// The box about some points, widened by `slack`.
template <typename Points>
BoxTree::Box box_about(const Points& points, double slack = 0) {
  BoxTree::Box box{Vector3::Constant(kInfinity), Vector3::Constant(-kInfinity)};
  for (const Vector3& point : points) box = {box[0].cwiseMin(point), box[1].cwiseMax(point)};
  return {box[0].array() - slack, box[1].array() + slack};
}

}  // namespace sightline
