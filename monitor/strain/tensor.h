#pragma once

#include <vector>

#include "monitor/comparison.h"

namespace sightline {

/// An orthonormal basis of the symmetric tensors in some directions (columns): the change of size first, if wanted,
/// then the changes of shape.
std::vector<Matrix3> strain_basis(const Matrix& directions, bool with_size);

/// Fills in a tensor of `dimensions` rows and all that follows from it, with propagated sigmas, from its amounts in a
/// basis and their covariance. The greatest shear is that within `directions`.
void describe_tensor(const std::vector<Matrix3>& basis, const Vector& amounts, const Matrix& covariance,
                     const Matrix& directions, int dimensions, Strain& strain);

/// The principal strain of the largest size, as a positive number.
Estimate largest_strain(const Strain& strain);

}  // namespace sightline
