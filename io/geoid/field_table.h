#pragma once

#include <vector>

#include "core/gravity_field.h"
#include "io/text/setting.h"
#include "io/text/text_file.h"

namespace sightline {

struct FieldTable {
  /// One for each row, with or without values.
  std::vector<FieldPlace> places;
  std::vector<FieldValue> values;
  /// Of x and y.
  Unit length_unit;
};

/// Reads `id,x,y` with any of `n`, `xi`, `eta`, `dg` and their `sigma_`. A sigma that is not given is missing. Of the
/// settings, `[units]` counts. Throws InputError.
FieldTable read_field_table(const std::string& path, const Setting& settings, Decoding& decoding);

}  // namespace sightline
