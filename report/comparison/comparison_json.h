#pragma once

#include "io/write/json_writer.h"
#include "monitor/comparison.h"

// The fields of a comparison that a monitored epoch has too.

namespace sightline {

void write_point(JsonWriter& json, const PointChange& point);

/// `variance`, `global_test`, `reference_test` and `datum_found`.
void write_tests(JsonWriter& json, const Comparison& comparison);

/// `strain`, `groups` and `strain_field`, with all its cells or with the strained ones.
void write_shapes(JsonWriter& json, const Comparison& comparison, bool all_cells);

}  // namespace sightline
