#pragma once

#include <array>

#include "core/f_test.h"

namespace sightline {

/// Many tests of quadratic forms at one level, each with 1 to `kMostDof` degrees of freedom. The limits cost more than
/// the tests, so they are found once.
template <int kMostDof>
class FormTests {
 public:
  FormTests(double alpha, int variance_dof) : variance_dof_(variance_dof) {
    for (int dof = 1; dof <= kMostDof; ++dof) limits_[dof] = quadratic_form_limit(alpha, dof, variance_dof);
  }

  double limit(int dof) const { return limits_[dof]; }

  /// As `quadratic_form_test`, which tests nothing without a degree of freedom.
  ChiSquareTest test(double form, int dof) const {
    if (dof == 0) return chi_square_test(form, 0, 1);
    return {form, dof, limits_[dof], quadratic_form_tail(form, dof, variance_dof_), form > limits_[dof]};
  }

 private:
  int variance_dof_;
  std::array<double, kMostDof + 1> limits_{};
};

}  // namespace sightline
