#pragma once

#include <span>
#include <string_view>

#include "io/store/database.h"

namespace sightline {

/// Entry i takes a store from version i to version i + 1, so their number is the current version. An entry that has
/// been released never changes: a change is a new entry.
std::span<const std::string_view> migrations();

/// The version of a store; 0 for an empty database. Throws InputError, before anything is written, for another
/// program's database and for a version above `newest`.
int checked_version(const Database& database, int newest);

/// Applies the steps that the database lacks, all or none.
void migrate(const Database& database, std::span<const std::string_view> steps);

}  // namespace sightline
