#pragma once

#include "io/series/series_file.h"

namespace sightline {

/// Reads a table or a store, as far as `from`, `to` and `run` of the `[trend]` table reach.
/// Throws InputError and StoreError.
SeriesFile read_series(const std::string& path, const Setting& settings, const Setting& trend, Decoding& decoding);

}  // namespace sightline
