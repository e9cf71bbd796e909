#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "core/numbers.h"

// What was measured, in SI units. A network is plain data: readers fill it and the adjustment leaves it unchanged.

namespace sightline {

/// Where something stands in the input: an index into `Network::files`, and a line.
struct Source {
  int file = kNone;
  int line = 0;

  bool operator==(const Source&) const = default;
};

/// A set of coordinate axes, one bit each.
using Axes = unsigned;
inline constexpr Axes kPlan = 3U;
inline constexpr Axes kHeight = 4U;
inline constexpr Axes kSpace = 7U;

constexpr Axes axis_bit(int axis) { return 1U << static_cast<unsigned>(axis); }
constexpr bool has_axis(Axes axes, int axis) { return (axes & axis_bit(axis)) != 0; }

/// The axes of a set, in order.
std::vector<int> axis_list(Axes axes);
constexpr std::string_view axis_name(int axis) { return std::string_view("xyz").substr(axis, 1); }

/// The part that one coordinate plays. A weighted coordinate is free, with an observation of its given value.
enum class Role : std::uint8_t { free, fixed, datum, unused };

/// How an instrument stood on a point, and how well it and its targets were placed (sigmas in metres).
struct Mounting {
  bool levelled = true;
  double centring = 0;
  double target_centring = 0;
  double pointing = 0;
};

struct Point {
  std::string id;
  /// Fixed values or starting values; missing where the input gave none.
  std::array<double, 3> given{kMissing, kMissing, kMissing};
  /// Of the given coordinates.
  std::array<double, 3> sigma{kMissing, kMissing, kMissing};
  std::array<Role, 3> role{Role::free, Role::free, Role::free};
  /// Coordinates that the input asks for. They are named as undetermined if nothing observes them.
  Axes wanted = 0;
  bool weighted = false;
  /// Expected to stay where it is when epochs are compared.
  bool reference = false;
  /// A table of coordinates says that it is only the place of an instrument, so it is not compared.
  bool station_only = false;
  Mounting mounting;
  Source source;

  Axes axes_with(Role part) const;
  Axes given_axes() const;
};

enum class Kind : std::uint8_t {
  direction,
  zenith,
  slope_distance,
  horizontal_distance,
  angle,
  azimuth,
  height_difference,
  scale_bar,
  vector_x,
  vector_y,
  vector_z,
  coordinate_x,
  coordinate_y,
  coordinate_z,
};
inline constexpr int kKinds = static_cast<int>(Kind::coordinate_z) + 1;

struct KindTraits {
  std::string_view name;
  bool angular;
  /// The coordinates that it depends on, from a levelled station.
  Axes axes;
};

inline constexpr std::array<KindTraits, kKinds> kKindTraits{{
    {"direction", true, kPlan},
    {"zenith", true, kSpace},
    {"slope_distance", false, kSpace},
    {"horizontal_distance", false, kPlan},
    {"angle", true, kPlan},
    {"azimuth", true, kPlan},
    {"height_difference", false, kHeight},
    {"scale_bar", false, kSpace},
    {"vector_x", false, kPlan},
    {"vector_y", false, kPlan},
    {"vector_z", false, kHeight},
    {"coordinate_x", false, kPlan},
    {"coordinate_y", false, kPlan},
    {"coordinate_z", false, kHeight},
}};

constexpr const KindTraits& traits(Kind kind) { return kKindTraits[static_cast<int>(kind)]; }
constexpr bool is_coordinate(Kind kind) { return kind >= Kind::coordinate_x; }
constexpr bool is_vector(Kind kind) { return kind >= Kind::vector_x && kind <= Kind::vector_z; }
constexpr bool is_distance(Kind kind) {
  return kind == Kind::slope_distance || kind == Kind::horizontal_distance || kind == Kind::scale_bar;
}
/// Read on the circles of an instrument, and so in its own frame.
constexpr bool is_circle_reading(Kind kind) {
  return kind == Kind::direction || kind == Kind::zenith || kind == Kind::angle;
}
/// Of a vector component or an observed coordinate.
constexpr int axis_of(Kind kind) { return (static_cast<int>(kind) - static_cast<int>(Kind::vector_x)) % 3; }

/// Whether a zenith angle was read in face II. The nadir counts as face I, however its unit was rounded.
constexpr bool is_face_two(double zenith) { return zenith > kPi * (1 + 1e-12); }
constexpr Kind along_axis(Kind x_kind, int axis) { return static_cast<Kind>(static_cast<int>(x_kind) + axis); }

/// One measured number, as it was read: a face II reading is not reduced.
struct Observation {
  Kind kind = Kind::direction;
  bool face_two = false;
  /// The mean of both faces, in which the axis errors cancel.
  bool face_mean = false;
  /// The given coordinate of a weighted point, which a comparison releases.
  bool control = false;
  /// An observed coordinate has `to` only.
  int from = kNone;
  int to = kNone;
  /// The backsight of an angle, which runs from there to `to`.
  int back = kNone;
  /// The direction set, whose members share an orientation.
  int set = kNone;
  int instrument = kNone;
  double value = 0;
  double sigma = 0;
  /// Along the plumb line, above the marks.
  double instrument_height = 0;
  double target_height = 0;
  Source source;

  /// Its points; `kNone` where there is none.
  std::array<int, 3> points() const { return {from, to, back}; }
  /// A direction or zenith angle as face I would read it.
  double in_face_one() const;
};

struct DirectionSet {
  int station = kNone;
  std::string name;
};

/// The unknowns that can be added to the model of an instrument. Circle harmonics follow as cosine and sine of each
/// order.
enum class InstrumentError : std::uint8_t {
  collimation,
  trunnion_tilt,
  vertical_index,
  distance_offset,
  distance_scale,
  refraction,
  first_harmonic,
};
inline constexpr int kHarmonicOrders = 4;
inline constexpr int kInstrumentErrors = static_cast<int>(InstrumentError::first_harmonic) + 2 * kHarmonicOrders;
using ErrorFlags = std::array<bool, kInstrumentErrors>;

constexpr int slot(InstrumentError error) { return static_cast<int>(error); }
/// "collimation", ..., "circle_cos_1", "circle_sin_1", ….
std::string instrument_error_name(int error);

struct Instrument {
  std::string name;
  ErrorFlags estimate{};
};

/// Observations with a full covariance matrix, stored row by row. Its diagonal repeats their sigmas.
struct CorrelatedGroup {
  std::vector<int> observations;
  std::vector<double> covariance;
};

/// How the x and y axes lie on the compass, and which way angles run.
struct Compass {
  std::array<double, 2> east{1, 0};
  std::array<double, 2> north{0, 1};
  bool clockwise = true;

  /// +1 if angles grow as atan2(x, y) does, otherwise -1.
  double sense() const { return (east[0] * north[1] - east[1] * north[0] > 0) == clockwise ? 1 : -1; }
  /// atan2(x, y) of north.
  double north_bearing() const { return std::atan2(north[0], north[1]); }
  bool operator==(const Compass&) const = default;
};

struct Network {
  std::vector<std::string> files;
  std::vector<Point> points;
  std::vector<Observation> observations;
  std::vector<DirectionSet> sets;
  std::vector<Instrument> instruments;
  std::vector<CorrelatedGroup> groups;
  Compass compass;

  /// None of them may be in a correlated group.
  void remove_observations(const std::vector<bool>& doomed);

  /// "FILE:LINE".
  std::string where(const Source& source) const;
  /// "direction S1 -> P4".
  std::string describe(const Observation& observation) const;
  std::vector<std::string> ids(const std::vector<int>& chosen) const;
  /// By linear search; `kNone` if there is no such point.
  int find_point(std::string_view id) const;
  /// "; did you mean 'P4'?", or nothing.
  std::string suggest_point(std::string_view id) const;
};

}  // namespace sightline
