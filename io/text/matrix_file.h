#pragma once

#include <string>
#include <vector>

#include "io/text/text_file.h"

namespace sightline {

/// A symmetric matrix of this size with no negative diagonal element, row by row. The file holds it whole or as its
/// lower triangle, a row on each line, with or without one line of labels above. `what` says what the rows stand for.
/// Throws InputError.
std::vector<double> read_covariance_matrix(const std::string& path, int size, const std::string& what,
                                           Decoding& decoding);

}  // namespace sightline
