#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "adjust/solution.h"
#include "core/time_series.h"
#include "monitor/series/serial_regression.h"

namespace sightline {

inline constexpr double kDaySeconds = 86400;
inline constexpr double kYearSeconds = 365.25 * kDaySeconds;
inline constexpr int kFewestEpochs = 5;

/// Whether a part is in the model: never, if the criterion wants it, or always.
enum class TermUse : std::uint8_t { never, chosen, always };

struct SeriesModelOptions {
  TermUse daily = TermUse::chosen;
  TermUse yearly = TermUse::chosen;
  TermUse temperature = TermUse::chosen;
  /// Curves in the place of the line; at most one of them is taken.
  TermUse chebyshev = TermUse::chosen;
  TermUse spline = TermUse::chosen;
  /// Of those; 0 to choose among the degrees 2 to 5, and among 1, 3 and 7 evenly spaced inner knots.
  int degree = 0;
  int knots = 0;
  bool find_steps = true;
  /// Times at which there is a step in any case.
  std::vector<double> steps;
  /// AICc in the place of BIC.
  bool aicc = false;
  double alpha = 0.05;
  int bootstrap = 200;
};

/// One function of time in a model.
struct SeriesTerm {
  enum class Type : std::uint8_t { chebyshev, spline, step, cosine, sine, temperature };
  Type type = Type::chebyshev;
  /// The degree; the knot, from 1; the time of the step; or the period.
  double value = 0;
  int knots = 0;

  /// It belongs to the lasting movement: to the line or curve, or it is a step.
  bool lasting() const { return type <= Type::step; }
  bool operator==(const SeriesTerm&) const = default;
};

struct SeriesCycle {
  double period = 0;
  Estimate amplitude;
  /// The first time of its maximum.
  double peak = 0;
};

struct SeriesModel {
  int epochs = 0;
  double start = 0;
  double end = 0;
  /// Over which `rho` is the correlation.
  double spacing = 0;
  /// What the temperature term is 0 at.
  double mean_temperature = kMissing;
  std::vector<SeriesTerm> terms;
  Vector coefficients;
  /// With the uncertainty of ρ in it.
  Matrix covariance;
  double rho = 0;
  double sigma_noise = 0;
  /// The residuals wander more slowly than AR(1) allows, so all sigmas were multiplied by this.
  double inflation = 1;
  /// Epochs of the fit that are more than 5 sigmas from what the one before predicts.
  int spikes = 0;

  /// The mean rate of the line or curve from start to end, without the steps.
  Estimate velocity;
  double p_value = 1;
  bool significant = false;
  /// Turns a sigma into half the width of an interval at the level 1 - alpha.
  double coverage_factor = 2;
  /// The velocity's sigma by resampling blocks of whitened residuals.
  double bootstrap_sigma = kMissing;
  /// BIC or AICc, less that of the plain line.
  double criterion_gain = 0;

  /// The terms at a time and a temperature; without a temperature, the lasting ones alone.
  Vector basis(double time, std::optional<double> temperature = std::nullopt) const;
  /// The rate of the line or curve, by the coefficients.
  Vector rate(double time) const;
  Estimate estimate(const Vector& weights) const;
  /// The lasting movement since the start.
  Estimate displacement(double time) const { return estimate(basis(time) - basis(start)); }
  std::vector<SeriesCycle> cycles() const;
  /// The terms of one type, with their coefficients.
  std::vector<std::pair<SeriesTerm, Estimate>> of_type(SeriesTerm::Type type) const;
  /// "linear + daily + 1 step".
  std::string describe() const;
};

double term_value(const SeriesModel& model, const SeriesTerm& term, double time, double temperature);

/// Fits series that share their epochs and temperatures.
///
/// Parts are added and dropped while that improves the criterion. Slow noise imitates steps and curves, so a part must
/// also pass a test that allows for ρ being uncertain. The velocity's distribution is averaged over all ρ from 0 to 1,
/// weighted by the restricted likelihood and a wide prior, which keeps the test honest in short series too.
class SeriesFitter {
 public:
  /// `temperatures` and `scales` have one for each time, or none. An epoch's noise is that of the series over its
  /// scale. Throws GeometryError if the epochs cannot carry the model.
  SeriesFitter(std::vector<double> times, std::vector<double> temperatures, const SeriesModelOptions& options,
               const std::vector<double>& scales = {});

  bool suits(const std::vector<double>& times, const std::vector<double>& temperatures,
             const std::vector<double>& scales) const {
    return times == times_ && temperatures == temperatures_ &&
           (scales.empty() ? scales_.isOnes(0) : std::ranges::equal(scales, scales_));
  }
  SeriesModel fit(const std::vector<double>& values) const;

 private:
  /// Columns that come and go together. Of the curves, one excludes the others.
  struct Part {
    std::vector<int> columns;
    bool curve = false;
  };
  class Choice;

  int add_term(const SeriesTerm& term);
  void offer_cycle(double period, TermUse use, std::string_view name);
  void offer_curves();

  std::vector<double> times_;
  std::vector<double> temperatures_;
  /// Every column of the regression is multiplied by these.
  Vector scales_;
  SeriesModelOptions options_;
  SerialRegression regression_;
  /// Has every term that is on offer, one for each column.
  SeriesModel frame_;
  std::vector<int> required_;
  std::vector<Part> offered_;
  bool needs_curve_ = false;
};

/// When the lasting movement since the start reaches a limit, in either direction, if it keeps its last rate.
struct LimitForecast {
  bool reached = false;
  /// Missing if the rate is not significant. The interval is Fieller's, at the level 1 - alpha.
  double expected = kMissing;
  double latest = kMissing;
  double earliest = kMissing;
};
LimitForecast forecast_limit(const SeriesModel& model, double limit);

}  // namespace sightline
