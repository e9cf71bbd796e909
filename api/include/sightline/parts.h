#pragma once

#include "result.h"

namespace sightline::sdk {

// A verdict is one of the manual's words, such as "conforms", "does not conform" or "undecided".

struct Shape {
  /// The centre or vertex, or a point on the line, plane or axis; and the axis or normal.
  Vector point{};
  Vector direction{};
  double radius = kNaN;
  double half_angle = kNaN;
  double minor_radius = kNaN;
  double focal_length = kNaN;
};

struct Fit : Result {
  Shape shape;
  /// The standard uncertainty of each number of `shape`.
  Shape sigma;
  double rms = kNaN;
  /// The width of the zone that holds the points.
  double form = kNaN;
  /// For each point, positive outside.
  std::vector<double> residuals;
};

/// `shape` is line, plane, circle, sphere, cylinder, cone, torus, ellipse or paraboloid. Its settings are under `fit`.
Fit fit(const std::string& shape, const Input& points, const Options& options = {});

struct Characteristic {
  std::string id;
  std::string type;
  std::string feature;
  double nominal = kNaN;
  /// Infinite where there is none. The upper one includes the bonus.
  double lower_limit = kNaN;
  double upper_limit = kNaN;
  double bonus = kNaN;
  double actual = kNaN;
  /// The coverage interval of the true value.
  double low = kNaN;
  double high = kNaN;
  /// With its process, if the plan gives one.
  double probability_conforming = kNaN;
  std::string verdict;
  std::string error;
};

struct Inspection : Result {
  std::string verdict;
  std::vector<Characteristic> characteristics;
};

/// The plan is a path or a `Toml`. If `points` is an empty path, the plan's own input is taken.
Inspection inspect(const Input& plan, const Input& points = {}, const Options& options = {});

struct Deviation {
  std::string id;
  /// In the model's frame, and on the measured surface.
  Vector position{};
  Vector normal{};
  /// Positive outside the material.
  double deviation = kNaN;
  double sigma = kNaN;
  /// False for a named point of the alignment, and for one that is ignored.
  bool on_surface = true;
};

struct Deviations : Result {
  std::vector<Deviation> points;
  /// From the frame of the points to that of the model.
  Matrix rotation{};
  Vector translation{};
  double rms = kNaN;
  double profile = kNaN;
  std::string verdict;
};

/// From a STEP or STL file. The settings are under `deviate`.
Deviations deviate(const std::filesystem::path& model, const Input& points, const Options& options = {});

}  // namespace sightline::sdk
