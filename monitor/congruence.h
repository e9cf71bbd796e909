#pragma once

#include "core/distributions.h"
#include "monitor/difference.h"

namespace sightline {

/// Fᵀ (Q₁ + Q₂)⁻¹ F over a group's coordinates on `axes`, for fields F, with no dense matrix: each entry is a sum of
/// products of residuals when both epochs are adjusted together with those coordinates shared but set apart by a field.
/// The parts of it along the epochs' defects depend on their minimal constraints, and must be reduced out.
Matrix weighted_products(const Difference& difference, const Group& group, Axes axes, const Similarity& motion,
                         const Matrix& fields);

/// What is left of a symmetric matrix's later rows and columns once its first `size` are solved for (the Schur
/// complement).
Matrix reduce_first(const Matrix& products, int size);

/// Tests whether a group has the same shape in both epochs: T = dᵀ (Q₁ + Q₂)⁺ d is χ² with as many degrees of freedom
/// as the group has coordinates, less the freedoms.
ChiSquareTest test_congruence(const Difference& difference, const Group& group, double alpha);

/// The test of one displacement against its own covariance, at the level `alpha`. There is an entry for each common
/// point, and those of the group are filled in.
std::vector<ChiSquareTest> test_points(const Difference& difference, const Displacements& displacements, double alpha,
                                       const Group& group);

}  // namespace sightline
