#include "monitor/mean_epoch.h"

#include <set>

#include "core/ellipsoid.h"
#include "core/errors.h"
#include "monitor/congruence.h"
#include "monitor/joint.h"

namespace sightline {
namespace {

/// The same observations of the same points, in nearly the same frame.
bool alike(const Epoch& first, const Epoch& second) {
  const Design& a = first.system->design;
  const Design& b = second.system->design;
  const int observed = a.rows() - first.constraints;
  if (a.block_start != b.block_start || a.row_start != b.row_start || a.weight != b.weight ||
      first.freedoms != second.freedoms ||
      !std::ranges::equal(first.marks, second.marks, {}, &Epoch::Mark::id, &Epoch::Mark::id))
    return false;
  for (int row = 0; row < observed; ++row) {
    double size = 0;
    double change = 0;
    for (int entry = a.row_start[row]; entry < a.row_start[row + 1]; ++entry) {
      if (a.column[entry] != b.column[entry]) return false;
      size += square(a.value[entry]);
      change += square(a.value[entry] - b.value[entry]);
    }
    if (change > 1e-5 * size) return false;
  }
  return true;
}

/// What is known of the variance once the misfit between two epochs is counted too.
Variance variance_of_both(const Difference& difference, const Group& targets) {
  const ChiSquareTest between = test_congruence(difference, targets, 0.05);
  return pooled(pooled(difference.earlier().variance, difference.later().variance),
                Variance::of(between.statistic, between.dof));
}

/// The mean of `members` epochs and one more that is like them.
Epoch add_alike(const Epoch& mean, int members, const Epoch& next) {
  const Difference difference(mean, next, mean.freedoms, true);
  const Similarity motion = difference.align(difference.targets());
  Epoch result = mean;
  for (int point = 0; point < count(result.marks); ++point)
    result.marks[point].position += difference.displacement(point, motion) / (members + 1);
  Design design = mean.system->design;
  for (double& weight : design.weight) weight *= (members + 1.0) / members;
  result.variance = variance_of_both(difference, difference.targets());
  set_system(result, std::move(design));
  return result;
}

Epoch adjust_together(const Epoch& mean, const Epoch& next) {
  const Difference difference(mean, next, next.freedoms, true);
  const Group& targets = difference.targets();
  const Similarity motion = difference.align(targets);
  std::set<const Epoch::Mark*> common;
  for (const CommonPoint& point : difference.points()) common.insert(point.later);
  std::vector<const Epoch::Mark*> added;
  for (const Epoch::Mark& mark : next.marks) {
    if (!common.contains(&mark)) added.push_back(&mark);
  }
  Joint joint = join(difference, targets, kSpace, motion, added);
  Design& design = joint.design;
  // One set of minimal constraints is enough.
  std::fill(design.weight.end() - next.constraints, design.weight.end(), 0.0);
  Vector field = Vector::Zero(field_row(count(difference.points())));
  for (const int point : targets) field.segment<3>(field_row(point)) = difference.displacement(point, motion);
  Vector step = set_apart(difference, targets, kSpace, field, design);
  NormalEquations normal(design);
  normal.factor(design);
  if (!normal.null_vectors(design).empty())
    throw GeometryError("an epoch shares too few targets with the others to be part of their mean");
  step -= normal.solve(design.gradient());

  Epoch result = mean;
  for (const Epoch::Mark* mark : added) {
    Epoch::Mark& own = result.marks.emplace_back(*mark);
    own.position = restricted(motion(mark->position), mark->axes);
    for (const int axis : axis_list(mark->axes)) own.columns[axis] = joint.column_of[mark->columns[axis]];
  }
  for (Epoch::Mark& mark : result.marks) {
    for (const int axis : axis_list(mark.axes)) mark.position[axis] += step[mark.columns[axis]];
  }
  result.constraints = 0;
  result.variance = variance_of_both(difference, targets);
  set_system(result, std::move(design));
  return result;
}

}  // namespace

Epoch mean_of(const std::vector<Epoch>& epochs) {
  struct Batch {
    const Epoch* first;
    Epoch mean;
    int members = 1;
  };
  std::vector<Batch> batches;
  for (const Epoch& epoch : epochs) {
    const auto batch = std::ranges::find_if(batches, [&](const Batch& other) { return alike(*other.first, epoch); });
    if (batch == batches.end()) {
      batches.push_back({&epoch, epoch});
    } else {
      batch->mean = add_alike(batch->mean, batch->members++, epoch);
    }
  }
  // The constraints that stay must be those of the smallest defect.
  const auto base = std::ranges::min_element(batches, {}, [](const Batch& batch) { return batch.mean.constraints; });
  Epoch mean = base->mean;
  for (const Batch& batch : batches) {
    if (&batch != &*base) mean = adjust_together(mean, batch.mean);
  }
  return mean;
}

}  // namespace sightline
