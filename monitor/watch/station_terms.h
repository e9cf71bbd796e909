#pragma once

#include <vector>

#include "core/algebra.h"
#include "core/network.h"

namespace sightline {

// What all sights of one station have in common in one epoch, and how the reference points give it.

enum Term : std::uint8_t {
  kFirstShift = 0,
  /// About x, y and z: the two tilts and the orientation.
  kFirstTurn = 3,
  kOrientation = 5,
  kScaleTerm,
  kRefractionTerm,
  kIndexTerm,
  kOffsetTerm,
  kCollimationTerm,
  kTrunnionTerm,
  kTerms,
};
using Terms = Eigen::Matrix<double, kTerms, 1>;
/// How far each term displaces a sight's end, in each of its three components.
using SightTerms = Eigen::Matrix<double, 3, kTerms>;

/// `line` runs from the instrument to the target, and `axes` are the directions of the components, as columns.
SightTerms terms_of_sight(const Vector3& line, const Matrix3& axes, bool both_faces);

/// How far a change of 1 in the coefficient of refraction lifts the end of a sight.
double refraction_lever(const Vector3& line);

/// The least-squares estimate of the terms from some components of sights, under a prior about 0.
struct TermEstimator {
  /// `design` has a row for each component. The prior covariance is `prior_root` times its transpose.
  TermEstimator(const Matrix& design, const Vector& variances, const Matrix& prior_root);

  /// The covariance of the estimate from errors of these variances, which need not be those of the weights.
  Matrix noise_covariance(const Vector& variances) const;

  /// The estimate is this times the departures.
  Matrix gain;
  /// Under the weights and the prior.
  Matrix covariance;
  /// The share of each term that the estimate leaves out, because of its prior.
  Matrix missed;
};

/// The departures of one station's sights of reference points from what was expected of each.
struct ReferenceSights {
  Matrix design;
  Vector departures;
  Vector variances;
  /// For each row, the number of its sight.
  std::vector<int> sight_of;
  int sights = 0;
};

/// The reference sights that agree with each other, and the terms that they give.
struct ReferenceConsensus {
  std::vector<int> left_out;
  Terms terms = Terms::Zero();
  Matrix covariance;
  /// χ² of those that were kept, its degrees of freedom, and the largest test value of any one of them.
  double squares = 0;
  int dof = 0;
  double worst = 0;

  /// False if no majority of them agrees, so that the station has no datum.
  bool found() const;
};

/// Leaves out the fewest sights, and fewer than half, that makes the others agree. In an epoch in which all of them
/// scatter, their variances may be multiplied by up to `most_roughness`.
ReferenceConsensus find_consensus(const ReferenceSights& sights, const Matrix& prior_root, double most_roughness);

}  // namespace sightline
