#pragma once

#include <optional>

#include "core/collocation.h"
#include "core/diagnostics.h"
#include "monitor/field/element_field.h"
#include "monitor/series/acceleration.h"
#include "monitor/series/common_motion.h"
#include "monitor/series/series_model.h"
#include "monitor/series/signals.h"
#include "monitor/series/wavelets.h"

namespace sightline {

/// Where the displacement field is wanted.
struct FieldRequest {
  /// Of a grid in plan over the points; missing for none.
  double grid = kMissing;
  /// Without a z, distances are taken in plan.
  std::vector<std::pair<std::string, Vector3>> places;
  /// Missing: the last epoch.
  double time = kMissing;
  SpatialTrend trend = SpatialTrend::linear;
  std::optional<CovarianceShape> shape;
  /// With an outline, the field is one of finite elements and not of collocation.
  StructurePlan structure;
};

struct TrendOptions {
  SeriesModelOptions model;
  /// Of the movement of any coordinate since the start; missing for no forecast.
  double limit = kMissing;
  /// The points whose series are looked at closely. Without any: the 6 series that vary most.
  std::vector<std::string> detail;
  /// The point whose series the others are correlated with. Empty: the temperature, or else the series that varies
  /// most.
  std::string against;
  int lags = 48;
  int components = 3;
  FieldRequest field;
  int threads = 0;
};

struct AnalysedSeries {
  int point = kNone;
  int axis = 0;
  SeriesModel model;
  /// The velocity is significant even among as many series as there are.
  bool significant_overall = false;
  /// The root mean square about its mean.
  double variation = 0;
  std::optional<LimitForecast> forecast;
  /// The epochs of its point that were taken out as spikes.
  int removed = 0;
  std::optional<Acceleration> acceleration;
  /// Of the series, less a straight line if that is significant overall.
  WaveletVariance wavelets;

  /// Its steps are significant together, so that a jump and its return do not count.
  bool stepped() const;
  /// It has lasting movement.
  bool moves() const { return significant_overall || stepped() || acceleration; }
  /// Its model is a curve and no line.
  bool unsteady() const { return count(model.of_type(SeriesTerm::Type::chebyshev)) > 2; }
  bool at_limit() const { return forecast && forecast->reached; }
};

struct SeriesDetail {
  int series = kNone;
  TimeSeries observed;
  std::vector<double> fitted;
  SmoothedSeries smoothed;
  /// Of the residuals.
  LagCovariance autocovariance;
  /// Of the series less its lasting movement.
  AmplitudeSpectrum spectrum;
  /// What it follows at a positive lag; empty if there is nothing to correlate it with.
  std::string against;
  LagCovariance cross;
  TimeScaleMap time_scale;
};

struct FieldComponent {
  int axis = 0;
  CovarianceFunction covariance;
  /// The root mean square of the points' leave-one-out errors, plain and in their own sigmas.
  double left_out_rms = 0;
  double left_out_ratio = 0;
  /// For each place.
  std::vector<Estimate> displacements;
};

struct DisplacementField {
  double start = 0;
  double time = 0;
  /// The nodes of the grid row by row, which have no name, and then the named places.
  std::vector<std::pair<std::string, Vector3>> places;
  int grid_columns = 0;
  int grid_rows = 0;
  std::vector<FieldComponent> components;
  /// If it is one of finite elements. Its components then have no covariance function.
  std::optional<ElementField> elements;

  /// The displacement of a place, and its sigmas; missing on an axis that was not measured.
  std::pair<Vector3, Vector3> at(int place) const;
};

struct TrendAnalysis {
  std::vector<PointHistory> points;
  /// The first place of each; missing on an axis that it lacks.
  std::vector<Vector3> places;
  TrendOptions options;
  std::vector<AnalysedSeries> series;
  std::vector<SeriesDetail> details;
  /// The times of the rounds: the rows of the common motion, whose columns are the series.
  std::vector<double> rounds;
  std::optional<CommonMotion> common;
  /// The round and the series of each value that was filled in.
  std::vector<std::pair<int, int>> gaps;
  std::optional<DisplacementField> field;
  Diagnostics warnings;

  /// "P4 z".
  std::string name(int index) const;
  /// The first and last epoch of all series.
  std::pair<double, double> span() const;
  /// Some series has lasting movement; or, if there is a limit, has reached it.
  bool negative() const;
};

/// Series that are too short are left out with a warning. Throws GeometryError if none remains, or if the points cannot
/// carry a field that was asked for.
TrendAnalysis analyse_trends(std::vector<PointHistory> points, const TrendOptions& options = {});

}  // namespace sightline
