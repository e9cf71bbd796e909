#pragma once

#include <array>
#include <stdexcept>
#include <string>
#include <vector>

/// The first interface of the library, which sdk.h goes beyond: what the commands `adjust`, `compare` and `fit` do, in
/// metres and radians. What does not exist, or cannot be computed, is NaN. Every function throws `Error`.
namespace sightline::api {

using Vector = std::array<double, 3>;
using Matrix = std::array<Vector, 3>;
/// Each is `table.key=value`, as after `--set`.
using Settings = std::vector<std::string>;

class Error : public std::runtime_error {
 public:
  Error(const std::string& message, bool bad_input) : std::runtime_error(message), bad_input_(bad_input) {}
  /// Otherwise the input was understood, and has no result.
  bool bad_input() const { return bad_input_; }

 private:
  bool bad_input_;
};

struct Result {
  /// They belong to the result: one may say that the network has no scale.
  std::vector<std::string> warnings;
  /// All that the command prints with `--json`.
  std::string json;
};

struct Point {
  std::string id;
  Vector position{};
  Matrix covariance{};
};

struct Adjustment : Result {
  std::vector<Point> points;
  int dof = 0;
  double sigma0 = 0;
  /// There is redundancy, and the global test passed.
  bool passed = false;
};

/// Adjusts a job, a table, a field file, a `.gkf` file or a stored epoch.
Adjustment adjust(const std::string& input, const Settings& settings = {});

struct Displacement {
  std::string id;
  /// Later minus earlier.
  Vector shift{};
  Matrix covariance{};
  bool moved = false;
};

struct Comparison : Result {
  std::vector<Displacement> points;
  /// The points that carry the datum. If there are none and the datum is not common, no `shift` means anything.
  std::vector<std::string> stable;
  /// What makes `compare --check` fail.
  bool deformed = false;
};

struct CompareOptions {
  /// The points that should be stable; none for those that the epochs declare, or else all.
  std::vector<std::string> reference;
  double alpha = 0.05;
  /// The epochs share a datum, so nothing is transformed.
  bool common_datum = false;
  /// For both epochs.
  Settings settings;
};

/// Each epoch is an input of `adjust`, or a table of points with sigmas.
Comparison compare(const std::string& earlier, const std::string& later, const CompareOptions& options = {});

struct Shape {
  /// The centre, or a point on the line, plane or axis; and the axis or normal.
  Vector point{};
  Vector direction{};
  double radius = 0;
  double half_angle = 0;
};

struct Fit : Result {
  Shape shape;
  /// The standard uncertainty of each number of `shape`.
  Shape sigma;
  double rms = 0;
  /// The width of the zone that holds the points.
  double form = 0;
  /// For each point, positive outside.
  std::vector<double> residuals;
};

/// `shape` is line, plane, circle, sphere, cylinder, cone, torus, ellipse or paraboloid; the further sizes of the last
/// three are in `json`. The settings are those of the table `fit`, such as
/// `fit.criterion=minimum-zone` or `fit.sigma=20 um`.
Fit fit(const std::string& shape, const std::vector<Vector>& points, const Settings& settings = {});

/// The same for any input of the command `fit`. The points of a survey bring their covariances and correlations.
Fit fit_file(const std::string& shape, const std::string& input, const Settings& settings = {});

/// Such as `0.1.0`.
std::string version();

}  // namespace sightline::api
