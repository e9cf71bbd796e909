#pragma once

#include "adjust/geoid/local_geoid.h"

namespace sightline {

struct GeoidRun {
  LocalGeoid geoid;
  /// The named places, and then the nodes of a grid, which have no name.
  std::vector<FieldPlace> places;
  std::vector<FieldEstimates> predictions;
  /// The box of the model and the maps: the values and the places, with a margin.
  Vector2 low;
  Vector2 high;
  Unit length_unit;
  std::vector<std::string> files;
  Diagnostics warnings;

  /// Without a tilt, a model would turn every plumb line wrongly.
  bool gives_a_model() const { return geoid.determined[1] && geoid.determined[2]; }
  /// It has a blunder, or gives no model.
  bool negative() const { return !gives_a_model() || std::ranges::any_of(geoid.values, &CheckedValue::blunder); }
};

/// `overrides` are assignments such as `geoid.places=FILE`. Throws InputError and GeometryError.
GeoidRun run_geoid(const std::string& path, const std::vector<std::string>& overrides);

/// Throws GeometryError if the run gives no model, and InputError if the path is one of its inputs.
void save_geoid(const GeoidRun& run, const std::string& path);

}  // namespace sightline
