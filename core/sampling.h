#pragma once

#include <vector>

namespace sightline {

/// Subsets of `size` indices below `total` for consensus sampling: all of them when there are at most `most`,
/// otherwise `most` drawn at random. The draw is the same in every run.
std::vector<std::vector<int>> sample_subsets(int total, int size, int most);

}  // namespace sightline
