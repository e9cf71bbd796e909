#pragma once

#include <memory>
#include <vector>

#include "adjust/model/selection.h"
#include "adjust/model/state.h"
#include "adjust/model/survey.h"

namespace sightline {

struct Frame;

/// One of the ways to find starting values. They differ only where the observations leave a doubt.
struct StartPlan {
  /// Begin from the given coordinates. Otherwise the shape is built from the observations alone, and then fitted to
  /// the fixed points, so that neither a wrong approximation nor a wrong sight of a fixed point misplaces a station.
  bool from_given = true;
  /// Passes over this many of the best places to begin.
  int skip = 0;
  /// See `Choices`.
  std::vector<int> answers;
  /// The first frame, if it is laid down.
  std::shared_ptr<const Frame> seed;
};

/// See `is_sparse` of a graph.
bool is_sparse(const Network& network, const Selection& selection);

/// Plans that begin from `frames_by_trial`. They take a second or so to find, and most networks have none.
std::vector<StartPlan> plans_by_trial(const Survey& survey, const Selection& selection);

struct Start {
  State state;
  /// By point: the coordinates for which no value was found.
  std::vector<Axes> unplaced;
  /// The number of options of each either-or question that came up.
  std::vector<int> questions;
};

/// Starting values with or without known points.
///
/// A frame grows from the given coordinates by polar sights, intersection, resection and trilateration, each by
/// consensus. Where that ends, further frames are seeded, grown and joined to it by a similarity, never a mirror.
Start starting_values(const Survey& survey, const Selection& selection, const StartPlan& plan = {});

}  // namespace sightline
