#pragma once

#include <string>
#include <vector>

#include "io/text/setting.h"
#include "io/text/text_file.h"

namespace sightline {

/// The matrix that `[covariance]` describes, for `size` coordinates, row by row in square metres. `length` is its unit
/// if the settings name none. Its file is added to `files`. Throws InputError.
std::vector<double> read_point_covariance(const Setting& table, int size, Unit length, Decoding& decoding,
                                          std::vector<std::string>& files);

}  // namespace sightline
