#include "fitting/solve/minimax.h"

#include <Eigen/LU>

#include "core/lists.h"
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
  int term = kNone;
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
  constraint = {-Small::Unit(unknowns), 0, static_cast<int>(worst)};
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

/// Whether the step leaves the box or a clearance; if so, sets the constraint that it breaks.
bool breaks_limit(const Vector& step, double bound, const Clearances& clearances, double tolerance,
                  Constraint& constraint) {
  Eigen::Index widest = 0;
  if (step.cwiseAbs().maxCoeff(&widest) > bound * (1 + 1e-9)) {
    constraint = {std::copysign(1.0, step[widest]) * Small::Unit(widest), bound};
    return true;
  }
  const auto [excess, worst] = clearances.worst_excess(step);
  if (excess <= tolerance) return false;
  const Vector3 values = clearances.values.segment<3>(3L * worst);
  const Matrix design = clearances.design.middleRows(3L * worst, 3);
  const Vector3 outward = (values + design * step).normalized();
  constraint = {Small::Zero(), clearances.radii[worst] - outward.dot(values)};
  constraint.row.head(step.size()) = design.transpose() * outward;
  return true;
}

std::vector<int> rows_of_terms(const std::vector<int>& terms, int group) {
  std::vector<int> all;
  for (const int term : terms) {
    for (int k = 0; k < group; ++k) all.push_back(term * group + k);
  }
  return all;
}

}  // namespace

std::pair<double, int> Clearances::worst_excess(const Vector& step) const {
  std::pair worst(-kInfinity, kNone);
  for (int i = 0; i < count(radii); ++i) {
    Vector3 vector = values.segment<3>(3L * i);
    for (int k = 0; k < count(step); ++k) vector += step[k] * design.col(k).segment<3>(3L * i);
    worst = std::max(worst, std::pair(vector.norm() - radii[i], i));
  }
  return worst;
}

Minimax minimax(const Vector& values, const Matrix& design, int group, double bound, const Clearances& clearances) {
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
  if (clearances.worst_excess(best.step).first > 10 * tolerance) best.largest = kInfinity;
  std::array<int, kMostUnknowns> term_of_row{};
  term_of_row.fill(kNone);
  term_of_row[unknowns] = entering.term;
  Small multipliers = Small::Zero();
  Vector terms(values.size());
  Vector step(unknowns);
  for (int pivot = 0; pivot < 400; ++pivot) {
    const Eigen::PartialPivLU<SmallSquare> factor(basis);
    const Small vertex = factor.solve(limits);
    if (!vertex.allFinite()) break;
    multipliers = factor.transpose().solve(Small(-cost));
    step = vertex.head(unknowns);
    if (!breaks_limit(step, bound, clearances, 10 * tolerance, entering)) {
      terms = values;
      for (int k = 0; k < unknowns; ++k) terms += vertex[k] * design.col(k);
      const double largest = worst_term(terms, values, design, group, entering);
      if (largest < best.largest) best = {step, largest};
      if (best.largest <= vertex[unknowns] + tolerance) break;
    }
    const int leaving = leaving_row(multipliers, factor.transpose().solve(entering.row));
    if (leaving == kNone) break;
    basis.row(leaving) = entering.row;
    limits[leaving] = entering.limit;
    term_of_row[leaving] = entering.term;
  }
  for (int k = 0; k <= unknowns; ++k) {
    if (term_of_row[k] != kNone && multipliers[k] > 1e-7) best.binding.push_back(term_of_row[k]);
  }
  return best;
}

Vector lexicographic_minimax(const Vector& values, const Matrix& design, int group, double bound,
                             const Clearances& clearances) {
  Vector step = Vector::Zero(design.cols());
  Matrix free = Matrix::Identity(design.cols(), design.cols());
  std::vector<int> open = indices(count(values) / group);
  while (columns(free) > 0 && !open.empty()) {
    const std::vector<int> open_rows = rows_of_terms(open, group);
    const Matrix open_design = product(design(open_rows, Eigen::all), free);
    Clearances left = clearances;
    if (count(left.radii) > 0) left = {left.values + left.design * step, product(left.design, free), left.radii};
    const Minimax best = minimax(Vector(values + design * step)(open_rows), open_design, group, bound, left);
    step += free * best.step;
    if (best.binding.empty()) break;
    const Matrix held = open_design(rows_of_terms(best.binding, group), Eigen::all);
    free = product(free, pseudo_inverse(inner_product(held, held), 1e-8, 1e-8).null_space);
    for (const int term : best.binding) open[term] = kNone;
    std::erase(open, kNone);
  }
  return step;
}

}  // namespace sightline
