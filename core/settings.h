#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "core/numbers.h"

namespace sightline {

class GeoidGrid;

struct EarthOptions {
  /// A sphere, whose plumb lines meet at its centre. On a flat Earth they are parallel to z.
  bool round = false;
  double radius = 6371000;
  /// A zenith angle is read smaller by refraction · distance / (2 radius). On a round Earth only.
  double refraction = 0.13;
  /// x and y of the place where the sphere touches z = 0. Missing: the middle of the given points.
  std::array<double, 2> origin{kMissing, kMissing};
  /// Given coordinates are stereographic east, north and height above the sphere, not Cartesian.
  bool map_coordinates = false;
  /// ξ and η: how far the true zenith leans to the north and to the east of the sphere's normal.
  double deflection_north = 0;
  double deflection_east = 0;
  /// Of the origin, which gives the meridians. Without it, north is everywhere that of the map.
  double latitude = kMissing;
  /// The level surface over the sphere, by east and north; null if it is the sphere itself.
  std::shared_ptr<const GeoidGrid> geoid;
};

enum class Loss : std::uint8_t { squared, huber, cauchy };

struct AdjustOptions {
  EarthOptions earth;

  /// Scale the reported sigmas by sigma0.
  bool a_posteriori = false;
  /// Of the confidence ellipsoids.
  double confidence = 0.95;
  /// False-alarm rate of the global test, of each instrument error's test, and of snooping over all observations.
  double alpha = 0.05;
  /// False-alarm rate of one observation's w-test.
  double alpha_w = 0.001;
  /// Probability that the w-test finds a bias of one MDB.
  double power = 0.80;

  /// Reject blunders.
  bool snoop = false;
  /// |w| above which snooping rejects. Missing: the limit that keeps `alpha` over all observations.
  double snoop_limit = kMissing;
  Loss loss = Loss::squared;
  /// Re-weight each instrument's kinds of observation until their variance factors are 1.
  bool reweight = false;
  /// Adjust the means of two-face rounds instead of the single readings.
  bool reduce_rounds = false;

  int max_iterations = 200;
  /// 0: as many as suit the size of the network and the machine.
  int threads = 0;
  /// Told what a long run is doing.
  std::function<void(std::string_view)> progress;

  void report(std::string_view stage) const {
    if (progress) progress(stage);
  }
};

}  // namespace sightline
