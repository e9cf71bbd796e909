#pragma once

#include "monitor/difference.h"

namespace sightline {

/// Both linearised epochs as one problem, in which a group's coordinates are shared.
struct Joint {
  /// The earlier epoch's design, followed by the later one's rows. The earlier's columns keep their numbers.
  Design design;
  /// The column that each of the later epoch's became.
  std::vector<int> column_of;
};

/// `motion` takes the later epoch into the frame of the earlier. The coordinates of the marks `turned`, which are not
/// shared, are turned into that frame too.
Joint join(const Difference& difference, const Group& group, Axes axes, const Similarity& motion,
           const std::vector<const Epoch::Mark*>& turned = {});

/// Sets the residuals of a joint design so that the shared coordinates lie apart by a field, and returns that field by
/// columns.
Vector set_apart(const Difference& difference, const Group& group, Axes axes, const Vector& field, Design& joint);

}  // namespace sightline
