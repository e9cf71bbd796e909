#pragma once

#include <memory>
#include <nlohmann/json_fwd.hpp>

#include "core/geoid_grid.h"
#include "io/write/json_writer.h"

namespace sightline {

/// Reads `sightline.geoid-model/1`, or a table `x,y,n` with a row for each node of a regular grid, in any order and
/// perhaps with `xi` and `eta`. Throws InputError.
std::shared_ptr<const GeoidGrid> read_geoid_model(const std::string& path);

/// The whole file. Users keep it: add keys, and never change one.
void write_geoid_model(const GeoidGrid& grid, Output& out);

/// The fields of the grid alone, and their reader, which throws ValueError and the errors of nlohmann::json.
void write_geoid_grid(JsonWriter& json, const GeoidGrid& grid);
std::shared_ptr<const GeoidGrid> geoid_grid_in(const nlohmann::json& saved, const std::string& file);

}  // namespace sightline
