#pragma once

#include "core/cad_model.h"
#include "fitting/deviation_map.h"
#include "report/layout/style.h"

namespace sightline {

/// A model with an arrow for each deviation, from the side that shows most of them and, if that hides many, from a
/// second. The marks in `failed` get a ring. Marks that are `rejected` are left out.
std::vector<Figure> draw_on_model(const TriangleMesh& mesh, const DeviationMap& deviations,
                                  const std::vector<int>& failed, const Style& style);

/// How many points have each deviation. A `tolerance` is marked on both sides.
Figure draw_histogram(const DeviationMap& deviations, double tolerance, const Style& style);

}  // namespace sightline
