#include "core/sampling.h"

#include <algorithm>
#include <random>

#include "core/lists.h"

namespace sightline {
namespace {

std::vector<std::vector<int>> all_subsets(int total, int size) {
  std::vector<std::vector<int>> subsets;
  std::vector<int> subset = indices(size);
  while (true) {
    subsets.push_back(subset);
    int place = size - 1;
    while (place >= 0 && subset[place] == total - size + place) --place;
    if (place < 0) return subsets;
    std::iota(subset.begin() + place, subset.end(), subset[place] + 1);
  }
}

}  // namespace

std::vector<std::vector<int>> sample_subsets(int total, int size, int most) {
  if (total < size) return {};
  double combinations = 1;
  for (int i = 0; i < size; ++i) combinations = combinations * (total - i) / (i + 1);
  if (combinations <= most) return all_subsets(total, size);

  std::minstd_rand random(7919U * static_cast<unsigned>(total) + 1U);
  std::vector<std::vector<int>> subsets(most);
  for (std::vector<int>& subset : subsets) {
    while (count(subset) < size) {
      const int drawn = static_cast<int>((random() >> 4U) % static_cast<unsigned>(total));
      if (std::ranges::find(subset, drawn) == subset.end()) subset.push_back(drawn);
    }
  }
  return subsets;
}

}  // namespace sightline
