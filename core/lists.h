#pragma once

#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "core/numbers.h"

namespace sightline {

/// A list of indices for each key, stored in one array.
class IndexLists {
 public:
  IndexLists() = default;

  /// `produce(add)` calls `add(key, item)` for every entry. It runs twice: to count, then to fill.
  template <typename Producer>
  IndexLists(int keys, const Producer& produce) : start_(keys + 1, 0) {
    produce([&](int key, int) { ++start_[key + 1]; });
    std::partial_sum(start_.begin(), start_.end(), start_.begin());
    items_.resize(start_.back());
    std::vector<int> next = start_;
    produce([&](int key, int item) { items_[next[key]++] = item; });
  }

  std::span<const int> operator[](int key) const {
    return {items_.begin() + start_[key], items_.begin() + start_[key + 1]};
  }
  /// The lists of all keys in turn.
  const std::vector<int>& all() const { return items_; }

 private:
  std::vector<int> start_;
  std::vector<int> items_;
};

/// 0, 1, ..., size - 1.
inline std::vector<int> indices(int size) {
  std::vector<int> all(size);
  std::iota(all.begin(), all.end(), 0);
  return all;
}

/// Disjoint sets of indices (union-find). A set is named by its lowest member.
class Partition {
 public:
  explicit Partition(int size) : parent_(indices(size)) {}

  int find(int item) {
    while (parent_[item] != item) {
      parent_[item] = parent_[parent_[item]];
      item = parent_[item];
    }
    return item;
  }

  void join(int first, int second) {
    const int a = find(first);
    const int b = find(second);
    parent_[std::max(a, b)] = std::min(a, b);
  }

 private:
  std::vector<int> parent_;
};

}  // namespace sightline
