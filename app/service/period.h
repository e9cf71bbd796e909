#pragma once

#include <string>

#include "io/store/results.h"
#include "io/store/store.h"

namespace sightline {

/// From `--from` and `--to`, each an epoch's id, a time or empty. A date alone takes in its whole day.
/// Throws InputError.
EpochRange range_of(const std::string& from, const std::string& to, const Store& store);

}  // namespace sightline
