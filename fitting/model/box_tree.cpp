#include "fitting/model/box_tree.h"

#include <bit>

namespace sightline {
namespace {

/// Puts two zeros between each of 21 bits and the next.
std::uint64_t spread_bits(std::uint64_t bits) {
  bits = (bits | bits << 32U) & 0x1f00000000ffffU;
  bits = (bits | bits << 16U) & 0x1f0000ff0000ffU;
  bits = (bits | bits << 8U) & 0x100f00f00f00f00fU;
  bits = (bits | bits << 4U) & 0x10c30c30c30c30c3U;
  return (bits | bits << 2U) & 0x1249249249249249U;
}

}  // namespace

std::vector<std::pair<std::uint64_t, int>> z_order(const std::vector<Vector3>& points) {
  const auto [low, high] = box_about(points);
  const double scale = 2097151 / std::max((high - low).maxCoeff(), 1e-30);
  std::vector<std::pair<std::uint64_t, int>> order(points.size());
  for (int i = 0; i < count(points); ++i) {
    const Eigen::Matrix<std::uint64_t, 3, 1> cell = (scale * (points[i] - low)).cast<std::uint64_t>();
    order[i] = {spread_bits(cell.x()) << 2U | spread_bits(cell.y()) << 1U | spread_bits(cell.z()), i};
  }
  std::ranges::sort(order, {}, &std::pair<std::uint64_t, int>::first);
  return order;
}

struct BoxTree::Builder {
  using Range = std::pair<int, int>;

  /// Where the highest bit changes in which the keys of a range differ.
  int middle_of(const Range& range) const {
    const std::uint64_t different = order[range.first].first ^ order[range.second - 1].first;
    if (different == 0) return (range.first + range.second) / 2;
    const auto is_before = [bit = std::bit_floor(different)](const auto& entry) { return (entry.first & bit) == 0; };
    return static_cast<int>(std::partition_point(order.begin() + range.first, order.begin() + range.second, is_before) -
                            order.begin());
  }

  /// Adds the node of a range, and returns its box.
  Box add(const Range& whole) {
    std::array<Range, 4> parts{whole};
    Node node{.size = 1};
    for (; node.size < 4; ++node.size) {
      Range& largest = *std::ranges::max_element(parts, {}, [](const Range& part) { return part.second - part.first; });
      if (largest.second - largest.first == 1) break;
      parts[node.size] = {middle_of(largest), largest.second};
      largest.second = parts[node.size].first;
    }
    const int own = count(tree.nodes_);
    tree.nodes_.emplace_back();
    node.low.fill(Eigen::Array4f::Zero());
    node.high.fill(Eigen::Array4f::Zero());
    Box all = box_about(std::array<Vector3, 0>());
    for (int k = 0; k < node.size; ++k) {
      const bool leaf = parts[k].second - parts[k].first == 1;
      node.children[k] = leaf ? -1 - order[parts[k].first].second : count(tree.nodes_);
      const Box box = leaf ? box_of(order[parts[k].first].second) : add(parts[k]);
      for (int axis = 0; axis < 3; ++axis) {
        node.low[axis][k] = static_cast<float>(box[0][axis] - tree.centre_[axis] - padding);
        node.high[axis][k] = static_cast<float>(box[1][axis] - tree.centre_[axis] + padding);
      }
      all = {all[0].cwiseMin(box[0]), all[1].cwiseMax(box[1])};
    }
    tree.nodes_[own] = node;
    return all;
  }

  BoxTree& tree;
  const std::function<Box(int)>& box_of;
  std::vector<std::pair<std::uint64_t, int>> order;
  double padding;
};

BoxTree::BoxTree(int items, const std::function<Box(int)>& box_of) {
  if (items == 0) return;
  std::vector<Vector3> middles(items);
  Box all = box_of(0);
  for (int item = 0; item < items; ++item) {
    const Box box = box_of(item);
    middles[item] = (box[0] + box[1]) / 2;
    all = {all[0].cwiseMin(box[0]), all[1].cwiseMax(box[1])};
  }
  centre_ = (all[0] + all[1]) / 2;
  nodes_.reserve(items / 2 + 1);
  Builder{*this, box_of, z_order(middles), 3e-7 * (all[1] - all[0]).norm()}.add({0, items});
}

}  // namespace sightline
