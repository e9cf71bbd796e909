#pragma once

#include "core/algebra.h"

namespace sightline {

struct CommonMotion {
  /// Largest first: the singular values of the table, their squares over the rows less one, and their shares of the
  /// sum.
  Vector singular_values;
  Vector variances;
  Vector shares;
  /// A column for each component: the unit vector over the series, and its amount in each epoch.
  Matrix patterns;
  Matrix scores;
  /// The table without gaps, and the sigma of what the components leave unexplained.
  Matrix filled;
  double sigma_rest = 0;
  int gaps = 0;
  bool converged = true;
};

/// The leading principal components of a table with a row for each epoch and a column for each series.
///
/// Missing values are filled by regularised EM (Josse and Husson 2012): each is predicted from the components, shrunk
/// by the share of noise in them, until nothing changes. Wide tables take subspace iteration, so time is linear in the
/// size. Throws GeometryError for fewer than 2 series or 3 epochs.
CommonMotion principal_components(Matrix table, int components, bool centre = true);

}  // namespace sightline
