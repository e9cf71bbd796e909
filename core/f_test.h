#pragma once

#include "core/distributions.h"

// Tests of a quadratic form that is divided by a variance estimated with `variance_dof` degrees of freedom, so that
// it is dof · F(dof, variance_dof). With `variance_dof` 0 the variance is known, and the form is χ².

namespace sightline {

double quadratic_form_tail(double value, double dof, double variance_dof);

/// As `chi_square_test`; the statistic and its limit stay on the scale of χ².
ChiSquareTest quadratic_form_test(double statistic, int dof, int variance_dof, double alpha);

/// The value that the form of a bias alone must have for the test to find it with this power (Baarda's λ₀).
double detectable_form(double alpha, double power, int dof, int variance_dof);

}  // namespace sightline
