#include "fitting/solve/minimax.h"

#include <Eigen/LU>

#include "core/numbers.h"

namespace sightline {
namespace {

constexpr int kMostUnknowns = 8;
/// The step, then the level, then zeros.
using Small = Eigen::Matrix<double, kMostUnknowns, 1>;
using SmallSquare = Eigen::Matrix<double, kMostUnknowns, kMostUnknowns>;

/// row · (step, level) ≤ limit.
struct Constraint {
  Small row = Small::Zero();
  double limit = 0;
};

/// Returns the size of the worst term, and sets its constraint.
double worst_term(const Vector& terms, const Vector& values, const Matrix& design, int group, Constraint& constraint) {
  const Eigen::Index unknowns = design.cols();
  Eigen::Index worst = 0;
  double size = 0;
  if (group <= 1) {
    size = group == 0 ? terms.maxCoeff(&worst) : terms.cwiseAbs().maxCoeff(&worst);
  } else {
    size = std::sqrt(terms.reshaped(group, terms.size() / group).colwise().squaredNorm().maxCoeff(&worst));
  }
  constraint = {-Small::Unit(unknowns), 0};
  const int length = std::max(group, 1);
  for (Eigen::Index row = worst * length; row < (worst + 1) * length; ++row) {
    const double share = group == 0 || size == 0 ? 1 : terms[row] / size;
    constraint.row.head(unknowns) += share * design.row(row).transpose();
    constraint.limit -= share * values[row];
  }
  return size;
}

/// The constraint of the basis whose multiplier falls to zero first as the entering one's grows.
int leaving_row(const Small& multipliers, const Small& entering) {
  const double least = 1e-10 * entering.cwiseAbs().maxCoeff();
  int leaving = kNone;
  double lowest = kInfinity;
  for (int i = 0; i < entering.size(); ++i) {
    if (entering[i] <= least) continue;
    const double ratio = std::max(multipliers[i], 0.0) / entering[i];
    if (ratio < lowest || (ratio == lowest && entering[i] > entering[leaving])) {
      lowest = ratio;
      leaving = i;
    }
  }
  return leaving;
}

}  // namespace

Minimax minimax(const Vector& values, const Matrix& design, int group, double bound) {
  const int unknowns = columns(design);
  Constraint entering;
  Minimax best{Vector::Zero(unknowns), worst_term(values, values, design, group, entering)};
  if (unknowns == 0) return best;
  // A slight cost on the step breaks the ties on which the method could cycle.
  Small cost = Small::Unit(unknowns);
  for (int k = 0; k < unknowns; ++k) cost[k] = 1e-11 * std::sqrt(2.0 + k);
  SmallSquare basis = -SmallSquare::Identity();
  Small limits = Small::Zero();
  limits.head(unknowns).setConstant(bound);
  basis.row(unknowns) = entering.row;
  limits[unknowns] = entering.limit;
  for (int k = 0; k < unknowns; ++k) basis(k, k) = cost[k] + entering.row[k] >= 0 ? -1 : 1;
  const double tolerance = (group > 1 ? 1e-11 : 1e-13) * (bound + std::abs(best.largest));
  Vector terms(values.size());
  for (int pivot = 0; pivot < 400; ++pivot) {
    const Eigen::PartialPivLU<SmallSquare> factor(basis);
    const Small vertex = factor.solve(limits);
    if (!vertex.allFinite()) break;
    Eigen::Index widest = 0;
    if (vertex.head(unknowns).cwiseAbs().maxCoeff(&widest) > bound * (1 + 1e-9)) {
      entering = {std::copysign(1.0, vertex[widest]) * Small::Unit(widest), bound};
    } else {
      terms = values;
      for (int k = 0; k < unknowns; ++k) terms += vertex[k] * design.col(k);
      const double largest = worst_term(terms, values, design, group, entering);
      if (largest < best.largest) best = {vertex.head(unknowns), largest};
      if (best.largest <= vertex[unknowns] + tolerance) break;
    }
    const int leaving = leaving_row(factor.transpose().solve(Small(-cost)), factor.transpose().solve(entering.row));
    if (leaving == kNone) break;
    basis.row(leaving) = entering.row;
    limits[leaving] = entering.limit;
  }
  return best;
}

}  // namespace sightline
