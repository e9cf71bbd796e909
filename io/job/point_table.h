#pragma once

#include "io/network_builder.h"
#include "io/text/table.h"

namespace sightline {

/// Reads `id,x,y,z` with optional sigmas and roles. With `observe_weighted`, a weighted coordinate becomes an
/// observation.
void read_point_table(Table& table, const Unit& length, bool observe_weighted, NetworkBuilder& builder,
                      Decoding& decoding);

}  // namespace sightline
