#pragma once

#include <memory>
#include <string>
#include <vector>

#include "core/cad_model.h"
#include "core/point_set.h"
#include "core/process.h"
#include "core/shapes.h"

// What to inspect on a part, as plain data in SI units. Wherever a feature is named, a measured point may stand.

namespace sightline {

/// Where a feature comes from: measured points, or other features.
enum class Construction : std::uint8_t { points, through, intersection, projection, midpoint };
inline constexpr std::array<std::string_view, 5> kConstructionNames{"points", "through", "intersection", "projection",
                                                                    "midpoint"};

/// Where the air is: outside a shaft, a ball or a key; inside a bore or a slot.
enum class AirSide : std::uint8_t { unknown, outside, inside };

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
  /// Only its sizes and its major direction count.
  Shape nominal_sizes;
  /// Its nominal is that of the plan's model.
  bool from_model = false;
  AirSide side = AirSide::unknown;
  /// It has an offset of its own, if only 0, and does not take that of the plan.
  bool states_offset = false;
};

enum class Measurand : std::uint8_t {
  diameter,
  radius,
  distance,
  angle,
  x,
  y,
  z,
  minor_radius,
  focal_length,
  smallest_size,
  largest_size,
  point_profile,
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
  total_runout,
  line_profile,
  surface_profile
};
inline constexpr auto kMeasurandNames = std::to_array<std::string_view>({"diameter",
                                                                         "radius",
                                                                         "distance",
                                                                         "angle",
                                                                         "x",
                                                                         "y",
                                                                         "z",
                                                                         "minor_radius",
                                                                         "focal_length",
                                                                         "smallest_size",
                                                                         "largest_size",
                                                                         "point_profile",
                                                                         "straightness",
                                                                         "flatness",
                                                                         "roundness",
                                                                         "sphericity",
                                                                         "cylindricity",
                                                                         "parallelism",
                                                                         "perpendicularity",
                                                                         "angularity",
                                                                         "position",
                                                                         "coaxiality",
                                                                         "symmetry",
                                                                         "runout",
                                                                         "total_runout",
                                                                         "line_profile",
                                                                         "surface_profile"});
constexpr std::string_view name_of(Measurand measurand) { return kMeasurandNames[static_cast<int>(measurand)]; }

/// A geometric tolerance of ISO 1101: the width of a zone, whose nominal is 0.
constexpr bool is_zone(Measurand measurand) { return measurand >= Measurand::straightness; }
constexpr bool is_profile(Measurand measurand) {
  return measurand == Measurand::point_profile || measurand >= Measurand::line_profile;
}

enum class Modifier : std::uint8_t { rfs, mmc, lmc };
inline constexpr std::array<std::string_view, 3> kModifierNames{"rfs", "mmc", "lmc"};

/// The maximum or least material requirement of ISO 2692, on a toleranced feature or on a datum.
struct MaterialCondition {
  Modifier modifier = Modifier::rfs;
  /// The limits of the feature's size.
  double smallest = kMissing;
  double largest = kMissing;
  /// Of a datum: its own geometric tolerance, by which its boundary lies beyond its size.
  double tolerance = 0;

  bool applies() const { return modifier != Modifier::rfs; }
  bool operator==(const MaterialCondition& other) const {
    return modifier == other.modifier &&
           (!applies() || (smallest == other.smallest && largest == other.largest && tolerance == other.tolerance));
  }
};

struct Characteristic {
  std::string id;
  Measurand type = Measurand::diameter;
  std::vector<std::string> features;
  std::vector<std::string> datums;
  /// Zones with the same name here, which is not empty, move together where their datums let them.
  std::string pattern;
  /// `x`, `y`, `z` or a feature: the one direction in which a distance or a straightness counts, or the normal of the
  /// section of a line profile.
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
  MaterialCondition material;
  /// None, or one for each datum.
  std::vector<MaterialCondition> datum_materials;
  /// Without datums, its zone may move in every way; otherwise it lies in the frame of the alignment.
  bool floats = false;
  /// How far the middle of a profile's zone lies outside the material.
  double zone_middle = 0;
  /// For the first-article report: where the drawing has it, and a class such as "key" or "critical".
  std::string location;
  std::string designator;
  /// Why it must not be evaluated on these points; empty if it may.
  std::string obstacle;
  /// Under a material condition, that of the result less its bonus.
  ProcessPrior process;

  bool toleranced() const { return known(lower) || known(upper); }
  bool shifts_datums() const { return std::ranges::any_of(datum_materials, &MaterialCondition::applies); }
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
  /// None, or for each nominal point the unit normal that points out of the material.
  std::vector<Vector3> nominal_normals;
  /// In the part's frame. It gives the nominals that the plan lacks, and may give the alignment.
  std::shared_ptr<const CadModel> model;
  bool fit_to_model = false;
  /// Of the targets or the probe, for the points that a characteristic names directly.
  double offset = 0;
  double sigma_offset = 0;

  bool aligns() const { return !datums.empty() || !best_fit.empty() || fit_to_model; }
};

}  // namespace sightline
