#pragma once

#include <memory>
#include <string>
#include <vector>

#include "core/units.h"
#include "fitting/model/model_surface.h"

namespace sightline {

struct LivePoint;

/// The CAD model that a session compares its points with.
class LiveModel {
 public:
  /// `words` are the path and any of `offset=`, `sigma_offset=`, `tolerance=` and `unit=`. `unit` is the default for an
  /// STL file. Throws InputError and ValueError.
  LiveModel(const std::vector<std::string>& words, Unit unit);
  LiveModel(const LiveModel&) = delete;
  LiveModel& operator=(const LiveModel&) = delete;

  const CadModel& model() const { return model_; }

  /// Gives a point that has no nominal of its own the nearest place on the model, unless it is far from there.
  void compare(LivePoint& point) const;

 private:
  CadModel model_;
  std::unique_ptr<ModelSurface> surface_;
  double offset_ = 0;
  double sigma_offset_ = 0;
  double tolerance_ = kMissing;
  double reach_ = 0;
};

}  // namespace sightline
