#pragma once

#include <string>
#include <vector>

#include "core/point_set.h"
#include "core/shapes.h"

// What to inspect on a part, as plain data in SI units. Wherever a feature is named, a measured point may stand.

namespace sightline {

/// Where a feature comes from: measured points, or other features.
enum class Construction : std::uint8_t { points, through, intersection, projection, midpoint };
inline constexpr std::array<std::string_view, 5> kConstructionNames{"points", "through", "intersection", "projection",
                                                                    "midpoint"};

struct FeaturePlan {
  std::string id;
  Construction construction = Construction::points;
  /// The names, patterns and ranges of its points, or the features that it is made from.
  std::vector<std::string> sources;
  /// How many points there must be; 0 for any number.
  int points = 0;
  FitOptions fit{.weighted = false};
  /// The feature whose direction it takes.
  std::string along;
  /// Points in front of a plane and behind it, which tell its outside.
  std::string facing;
  std::string away_from;
  /// A plane is moved out to its highest point.
  bool tangent = false;
  /// In the part's frame. What is missing comes from the nominal points.
  Vector3 nominal_point = Vector3::Constant(kMissing);
  Vector3 nominal_direction = Vector3::Constant(kMissing);
};

enum class Measurand : std::uint8_t {
  diameter,
  radius,
  distance,
  angle,
  x,
  y,
  z,
  straightness,
  flatness,
  roundness,
  sphericity,
  cylindricity,
  parallelism,
  perpendicularity,
  angularity,
  position,
  coaxiality,
  symmetry,
  runout,
  total_runout
};
inline constexpr auto kMeasurandNames = std::to_array<std::string_view>(
    {"diameter",    "radius",           "distance",   "angle",     "x",          "y",
     "z",           "straightness",     "flatness",   "roundness", "sphericity", "cylindricity",
     "parallelism", "perpendicularity", "angularity", "position",  "coaxiality", "symmetry",
     "runout",      "total_runout"});
constexpr std::string_view name_of(Measurand measurand) { return kMeasurandNames[static_cast<int>(measurand)]; }

/// A geometric tolerance of ISO 1101: the width of a zone, whose nominal is 0.
constexpr bool is_zone(Measurand measurand) { return measurand >= Measurand::straightness; }

struct Characteristic {
  std::string id;
  Measurand type = Measurand::diameter;
  std::vector<std::string> features;
  std::vector<std::string> datums;
  /// The first of several features whose positions share one frame.
  std::string leader;
  /// `x`, `y`, `z` or a feature: the one direction in which a distance or a straightness counts.
  std::string along;
  double nominal = kMissing;
  /// The limits of the specification; infinite where there is none.
  double lower = -kInfinity;
  double upper = kInfinity;
  /// The theoretically exact angle of an angularity.
  double angle = kMissing;
  /// How far apart the points of one section of a circular run-out may lie. Missing: 2 % of the radius.
  double section = kMissing;
  /// A standard uncertainty that the points do not show.
  double sigma = 0;

  bool toleranced() const { return known(lower) || known(upper); }
};

struct PartTemperature {
  /// In degrees Celsius. Missing: the part is not scaled.
  double temperature = kMissing;
  double sigma_temperature = 0;
  double expansion = 0;
  double sigma_expansion = 0;

  /// From lengths as measured to those at 20 °C, and its standard uncertainty.
  double scale() const { return known(temperature) ? 1 / (1 + expansion * (temperature - 20)) : 1; }
  double sigma_scale() const {
    if (!known(temperature)) return 0;
    return std::hypot(expansion * sigma_temperature, (temperature - 20) * sigma_expansion,
                      sigma_expansion * sigma_temperature);
  }
};

struct InspectionPlan {
  std::vector<FeaturePlan> features;
  std::vector<Characteristic> characteristics;
  /// In the part's frame, named like the measured points.
  PointSet nominals;
  /// The alignment: by datums in order of precedence, or by the best fit of points and centres. With neither, the
  /// points are in the part's frame already.
  std::vector<std::string> datums;
  std::vector<std::string> best_fit;
  PartTemperature part;
  /// Of each coordinate, besides what the points bring.
  double point_sigma = 0;
  double confidence = 0.95;
  /// 0: as many as suit the number of points.
  int trials = 0;
};

}  // namespace sightline
