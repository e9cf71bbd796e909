#pragma once

#include <string>
#include <vector>

#include "adjust/solve/fit.h"
#include "core/errors.h"

namespace sightline {

class ConvergenceError : public GeometryError {
 public:
  using GeometryError::GeometryError;
};

struct Found {
  Fit fit;
  /// When snooping, the fit is at the consensus, and this is what `seek_consensus` returned.
  double consensus_scale = 0;
  /// Points that have another place which fits the observations as well.
  std::vector<int> ambiguous;
  /// The search cannot rule out that there are such points. See `is_sparse`.
  bool sparse = false;
};

/// The best minimum. Where the starting values rest on a guess, or their minimum fits badly, the other guesses and
/// other starts are adjusted too, as many as the size of the network allows.
/// Throws GeometryError if none converges.
Found find_minimum(const Survey& survey);

/// Converges from an updated fit. Points that run off because their observations contradict each other are left out.
/// Throws GeometryError if it does not converge.
void converge_or_fail(const Survey& survey, Fit& fit, Loss loss);

}  // namespace sightline
