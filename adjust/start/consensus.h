#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "core/similarity.h"

// Judging and improving a guess when some of the data may be wrong. A misfit is an angle or a relative length.

namespace sightline {

/// Misfits up to this are noise, as far as starting values care.
inline constexpr double kAgreement = 2e-3;

/// Σ log(1 + (misfit / kAgreement)²): a gross misfit counts about 10, whatever its size.
double robust_score(const std::vector<double>& misfits);

/// Keeps `most` items, evenly chosen.
template <typename Item>
void thin_out(std::vector<Item>& items, std::size_t most) {
  const std::size_t total = items.size();
  if (total <= most) return;
  for (std::size_t i = 0; i < most; ++i) items[i] = items[i * total / most];
  items.resize(most);
}

/// Appends the misfits at x, always the same number.
using MisfitFunction = std::function<void(const Vector& x, std::vector<double>& misfits)>;

struct Refinement {
  Vector x;
  /// Jᵀ W J at x.
  Matrix normal;
  std::vector<double> misfits;
};

/// Gauss-Newton from x = 0 with numerical derivatives, for a few unknowns scaled to a size of about 1.
/// `robust` lets misfits far above their median go.
Refinement refine(const MisfitFunction& function, int unknowns, bool robust = true);

/// The similarity on which most pairs of points agree; nothing if they are too few, or too near a line, to give one.
std::optional<Similarity> agreed_similarity(const std::vector<Vector3>& from, const std::vector<Vector3>& to,
                                            SimilarityFreedom freedom);

}  // namespace sightline
