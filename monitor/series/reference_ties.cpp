#include "monitor/series/reference_ties.h"

#include "adjust/transform/transformation.h"
#include "core/errors.h"

namespace sightline {

std::optional<Similarity> join_references(const ReferenceTies& ties) {
  if (ties.from.size() < 3) return std::nullopt;
  if (ties.axes == kHeight) {
    std::vector<double> rises(ties.from.size());
    for (int i = 0; i < count(rises); ++i) rises[i] = ties.to.positions[i].z() - ties.from.positions[i].z();
    return Similarity{.shift = {0, 0, median(rises)}};
  }
  for (const auto& [model, levelled] : {std::pair(TransformModel::rigid, true),
                                        {TransformModel::rigid, false},
                                        {TransformModel::similarity, true},
                                        {TransformModel::similarity, false}}) {
    try {
      const TransformFit fit =
          fit_transformation(ties.from, ties.to, {.model = model, .levelled = levelled, .snoop = true, .alpha = 0.001});
      if (square(fit.rms) > 2 * median(ties.variances)) continue;
      const TransformParameters found(fit.transformation);
      return Similarity{found.rotation, found.translation, found.scale.value};
    } catch (const GeometryError&) {
      return std::nullopt;
    }
  }
  return std::nullopt;
}

}  // namespace sightline
