#pragma once

#include <array>
#include <filesystem>
#include <functional>
#include <limits>
#include <map>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace sightline::sdk {

// Everything is in metres, radians, seconds since 1970, degrees Celsius and pascals. What does not exist is NaN.

inline constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

using Vector = std::array<double, 3>;
/// By rows.
using Matrix = std::array<Vector, 3>;

/// Columns with the names that the table of a file would have. A name may state another unit, as in `hz[gon]`.
struct Table {
  using Numbers = std::vector<double>;
  using Texts = std::vector<std::string>;
  struct Column {
    std::string name;
    std::variant<Numbers, Texts> values;
  };
  std::vector<Column> columns;

  Table& add(std::string name, Numbers values);
  Table& add(std::string name, Texts values);
};

/// One pointing of a theodolite or a total station.
struct Reading {
  std::string station;
  std::string target;
  /// The horizontal direction, the zenith angle and the slope distance.
  double hz = kNaN;
  double v = kNaN;
  double sd = kNaN;
  double instrument_height = kNaN;
  double target_height = kNaN;
  /// Directions of one station and set share an orientation.
  std::string set{};
  /// Of the air, with the humidity from 0 to 1. Only a monitor uses these: the distances of a network count as
  /// corrected.
  double temperature = kNaN;
  double pressure = kNaN;
  double humidity = kNaN;
};

struct KnownPoint {
  std::string id;
  Vector position{};
  /// With a sigma it is weighted, and without one it is held fixed.
  double sigma = kNaN;
};

struct ScaleBar {
  std::string from;
  std::string to;
  double length = kNaN;
  double sigma = kNaN;
};

/// The sigmas of a single reading. Those that are NaN are assumed, with a diagnostic.
struct Instrument {
  double sigma_hz = kNaN;
  double sigma_v = kNaN;
  double sigma_distance = kNaN;
  /// The part of it that grows with the distance, such as 1e-6.
  double sigma_distance_ratio = 0;
  bool levelled = true;
};

/// For other kinds of observation, use a `Table`.
struct Network {
  std::vector<Reading> readings;
  Instrument instrument{};
  std::vector<KnownPoint> points{};
  std::vector<ScaleBar> scale_bars{};
};

struct PointSet {
  std::vector<Vector> positions;
  /// None: the points are numbered from 1.
  std::vector<std::string> ids{};
  /// None, or one for each point.
  std::vector<Matrix> covariances{};
};

/// The text of a TOML file, such as a plan. The files that it names are relative to the current folder.
struct Toml {
  std::string text;
};

/// Whatever a command would read from a file.
using Input = std::variant<std::filesystem::path, Table, Network, PointSet, Toml>;

struct Options {
  /// By key, as after `--set`: `{"adjustment.snoop", "true"}`, `{"instrument.sigma_hz", "0.3 mgon"}`. With a key under
  /// `units`, tables in memory are in those units.
  std::vector<std::pair<std::string, std::string>> settings{};
  /// Tables for settings that would name a file, such as `points` or `deviate.nominals`.
  std::map<std::string, Table> tables{};
  /// Is told each stage of the work, on the calling thread. If it returns false, the call throws a cancelled `Error`.
  std::function<bool(std::string_view stage)> progress{};
};

}  // namespace sightline::sdk
