#pragma once

#include "viewer/result_values.h"

namespace sightline::viewer {

/// Of `fit` and `inspect`.
void draw_shapes(Picture& picture, const json& result);
/// Of `fit axis`.
void draw_axes(Picture& picture, const json& result);
/// Of `deviate`.
void draw_deviations(Picture& picture, const json& result);

}  // namespace sightline::viewer
