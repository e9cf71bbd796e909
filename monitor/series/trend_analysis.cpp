#include "monitor/series/trend_analysis.h"

#include <fmt/format.h>

#include <map>

#include "core/ellipsoid.h"
#include "core/errors.h"
#include "core/lists.h"
#include "core/progress.h"
#include "core/side_by_side.h"
#include "core/text.h"
#include "core/time.h"
#include "monitor/series/displacement_field.h"
#include "monitor/series/screening.h"

namespace sightline {
namespace {

constexpr int kDetailed = 6;

/// The temperatures at some of a point's times, with gaps bridged by straight lines; none if most are missing.
std::vector<double> temperatures_at(const PointHistory& point, const std::vector<double>& times) {
  const TimeSeries read = known_values(point.times, point.temperatures);
  if (2 * read.size() < count(times) || read.size() < 2) return {};
  std::vector<double> result;
  int next = 1;
  for (const double time : times) {
    while (next + 1 < read.size() && read.times[next] < time) ++next;
    const double share = (time - read.times[next - 1]) / (read.times[next] - read.times[next - 1]);
    result.push_back(std::lerp(read.values[next - 1], read.values[next], std::clamp(share, 0.0, 1.0)));
  }
  return result;
}

TimeSeries observed_in(const TrendAnalysis& analysis, const AnalysedSeries& series) {
  const PointHistory& point = analysis.points[series.point];
  return known_values(point.times, point.coordinates[series.axis]);
}

void fit_all(TrendAnalysis& analysis) {
  std::vector<AnalysedSeries>& all = analysis.series;
  std::vector<std::string> spiked;
  int rough = 0;
  for (int p = 0; p < count(analysis.points); ++p) {
    rough += remove_rough_values(analysis.points[p]);
    const int removed = remove_spikes(analysis.points[p]);
    if (removed > 0) spiked.push_back(fmt::format("{} ({})", analysis.points[p].id, removed));
    Vector3& place = analysis.places.emplace_back(Vector3::Constant(kMissing));
    for (int axis = 0; axis < 3; ++axis) {
      const std::vector<double>& values = analysis.points[p].coordinates[axis];
      const auto first = std::ranges::find_if(values, known);
      if (first == values.end()) continue;
      place[axis] = *first;
      all.push_back({.point = p, .axis = axis, .removed = removed});
    }
  }
  if (rough > 0)
    analysis.warnings.add(
        "rough_values_left_out",
        "left out, because their sigmas are far above those before and after them: " + counted(rough, "value"));
  if (!spiked.empty())
    analysis.warnings.add("spikes_removed",
                          "epochs in which a point jumped away alone, as when another prism is hit, are left out: " +
                              list_names(spiked, 8));
  std::vector<std::string> failures(all.size());
  side_by_side(count(all), analysis.options.threads, [&](int first, int end) {
    std::optional<SeriesFitter> fitter;
    for (int k = first; k < end; ++k) {
      const TimeSeries observed = observed_in(analysis, all[k]);
      report_stage("fitting series");
      const std::vector<double> temperatures = temperatures_at(analysis.points[all[k].point], observed.times);
      const std::vector<double> scales = epoch_scales(analysis.points[all[k].point], all[k].axis);
      try {
        if (!fitter || !fitter->suits(observed.times, temperatures, scales))
          fitter.emplace(observed.times, temperatures, analysis.options.model, scales);
        all[k].model = fitter->fit(observed.values);
        all[k].acceleration =
            find_acceleration(observed, temperatures, scales, all[k].model, analysis.options.model.alpha);
      } catch (const GeometryError& error) {
        failures[k] = error.what();
      }
      const Eigen::Map<const Eigen::ArrayXd> values(observed.values.data(), observed.size());
      all[k].variation = std::sqrt((values - values.mean()).square().mean());
    }
  });
  std::map<std::string, std::vector<std::string>> left_out;
  for (int k = 0; k < count(all); ++k) {
    if (!failures[k].empty()) left_out[failures[k]].push_back(analysis.name(k));
  }
  std::erase_if(all, [](const AnalysedSeries& series) { return series.model.epochs == 0; });
  for (const auto& [reason, names] : left_out) {
    if (all.empty()) throw GeometryError(list_names(names, 3) + ": " + reason);
    analysis.warnings.add("series_left_out", "left out " + list_names(names, 6) + ": " + reason);
  }
  if (all.empty()) throw GeometryError("there are no coordinates to analyse");
}

void judge_all(TrendAnalysis& analysis) {
  const TrendOptions& options = analysis.options;
  const std::array<std::pair<std::function<bool(const SeriesModel&)>, const char*>, 5> doubts{
      {{[](const SeriesModel& model) {
          return std::ranges::any_of(model.of_type(SeriesTerm::Type::step), [&](const auto& step) {
            return step.first.value < model.start + 1.5 * model.spacing || step.first.value == model.end;
          });
        },
        "these step at their very start or end, which one bad epoch would explain as well: "},
       {[](const SeriesModel& model) { return model.inflation > 1; },
        "these have more long-period noise than AR(1) explains, so their sigmas were widened: "},
       {[](const SeriesModel& model) { return model.spikes > 0; },
        "these have single values or jumps beyond 5 sigmas, which stay in the fit: "},
       {[](const SeriesModel& model) { return (model.end - model.start) * (1 - model.rho) < 5 * model.spacing; },
        "these are short for how slowly their noise changes, so movement and noise are hard to tell apart: "},
       {[](const SeriesModel& model) { return model.bootstrap_sigma > 1.5 * model.velocity.sigma; },
        "the bootstrap gives these a much larger sigma of the velocity than the model does: "}}};
  for (const auto& [applies, text] : doubts) {
    std::vector<std::string> names;
    for (int k = 0; k < count(analysis.series); ++k) {
      // The curve of a failure explains what an accelerating series leaves of its model.
      if (!analysis.series[k].acceleration && applies(analysis.series[k].model)) names.push_back(analysis.name(k));
    }
    if (!names.empty()) analysis.warnings.add("trend_in_doubt", text + list_names(names, 8));
  }
  for (AnalysedSeries& series : analysis.series) {
    series.significant_overall = series.model.p_value < level_for_each(options.model.alpha, count(analysis.series));
    if (!known(options.limit)) continue;
    series.forecast = series.acceleration
                          ? series.acceleration->forecast_limit(series.model.start, series.model.end, options.limit)
                          : forecast_limit(series.model, options.limit);
  }
}

/// Less the straight line that fits it best, which would correlate with anything else that drifts.
TimeSeries without_line(TimeSeries series) {
  Eigen::Map<Eigen::ArrayXd> values(series.values.data(), series.size());
  Eigen::ArrayXd times = Eigen::Map<const Eigen::ArrayXd>(series.times.data(), series.size());
  times -= times.mean();
  values -= values.mean();
  values -= times * ((times * values).sum() / times.square().sum());
  return series;
}

TimeSeries noise_in(const TrendAnalysis& analysis, const AnalysedSeries& series) {
  return series.significant_overall ? without_line(observed_in(analysis, series)) : observed_in(analysis, series);
}

void add_wavelets(TrendAnalysis& analysis) {
  side_by_side(count(analysis.series), analysis.options.threads, [&](int first, int end) {
    for (AnalysedSeries& series : std::span(analysis.series).subspan(first, end - first))
      series.wavelets = wavelet_variance(noise_in(analysis, series), series.model.spacing);
  });
}

SeriesDetail look_closely(const TrendAnalysis& analysis, int index, int leader) {
  const AnalysedSeries& series = analysis.series[index];
  const SeriesModel& model = series.model;
  SeriesDetail detail{index, observed_in(analysis, series)};
  const std::vector<double>& times = detail.observed.times;
  const std::vector<double> temperatures = temperatures_at(analysis.points[series.point], times);
  Vector curve = model.coefficients;
  for (int k = 0; k < count(curve); ++k) curve[k] *= model.terms[k].type <= SeriesTerm::Type::spline ? 1 : 0;
  TimeSeries residuals = detail.observed;
  TimeSeries passing = detail.observed;
  TimeSeries plain = detail.observed;
  for (int i = 0; i < count(times); ++i) {
    const Vector lasting = model.basis(times[i]);
    detail.fitted.push_back(model.basis(times[i], temperatures.empty() ? 0 : temperatures[i]).dot(model.coefficients));
    residuals.values[i] -= detail.fitted[i];
    passing.values[i] -= lasting.dot(model.coefficients);
    plain.values[i] = residuals.values[i] + lasting.dot(curve);
  }
  // Steps, cycles and the temperature response would be smeared by the smoother, so they go round it.
  detail.smoothed = smooth_series(plain);
  for (int i = 0; i < count(times); ++i) detail.smoothed.values[i] += detail.observed.values[i] - plain.values[i];
  const int lags = std::min(analysis.options.lags, count(times) / 3);
  detail.autocovariance = lag_covariance(residuals, residuals, model.spacing, 0, lags);
  detail.spectrum = amplitude_spectrum(passing);
  detail.time_scale = time_scale_map(noise_in(analysis, series), model.spacing);
  const bool by_temperature = analysis.options.against.empty() && !temperatures.empty();
  if (!by_temperature && (leader == kNone || leader == index)) return detail;
  detail.against = by_temperature ? "temperature" : analysis.name(leader);
  const TimeSeries other =
      by_temperature ? TimeSeries{times, temperatures} : observed_in(analysis, analysis.series[leader]);
  detail.cross = lag_covariance(without_line(other), without_line(detail.observed), model.spacing, -lags, lags);
  return detail;
}

void add_details(TrendAnalysis& analysis) {
  const TrendOptions& options = analysis.options;
  const std::vector<AnalysedSeries>& all = analysis.series;
  std::vector<int> chosen = indices(count(all));
  std::ranges::stable_sort(chosen, [&](int a, int b) { return all[a].variation > all[b].variation; });
  const int largest = chosen[0];
  const auto id_of = [&](int k) { return analysis.points[all[k].point].id; };
  if (options.detail.empty()) chosen.resize(std::min(count(all), kDetailed));
  std::erase_if(chosen, [&](int k) {
    return !options.detail.empty() && std::ranges::find(options.detail, id_of(k)) == options.detail.end();
  });
  analysis.details.resize(chosen.size());
  side_by_side(count(chosen), options.threads, [&](int first, int end) {
    for (int k = first; k < end; ++k) {
      int leader = options.against.empty() ? largest : kNone;
      for (int other = 0; other < count(all); ++other) {
        if (id_of(other) == options.against && all[other].axis == all[chosen[k]].axis) leader = other;
      }
      analysis.details[k] = look_closely(analysis, chosen[k], leader);
    }
  });
}

/// The first time of each round. A round ends before a point comes again, or after half a spacing.
std::vector<double> find_rounds(const TrendAnalysis& analysis) {
  std::vector<double> spacings;
  spacings.reserve(analysis.series.size());
  for (const AnalysedSeries& series : analysis.series) spacings.push_back(series.model.spacing);
  const double spacing = median(spacings);
  std::vector<double> rounds;
  std::vector<int> next(analysis.points.size(), 0);
  const auto time_of = [&](int p, int ahead) {
    const std::vector<double>& times = analysis.points[p].times;
    return next[p] + ahead < count(times) ? times[next[p] + ahead] : kInfinity;
  };
  while (true) {
    double first = kInfinity;
    double again = kInfinity;
    for (int p = 0; p < count(next); ++p) {
      first = std::min(first, time_of(p, 0));
      again = std::min(again, time_of(p, 1));
    }
    if (!known(first)) return rounds;
    rounds.push_back(first);
    for (int p = 0; p < count(next); ++p)
      next[p] += time_of(p, 0) <= first + spacing / 2 && time_of(p, 0) < again ? 1 : 0;
  }
}

void add_common_motion(TrendAnalysis& analysis) {
  if (analysis.options.components == 0 || analysis.series.front().point == analysis.series.back().point) return;
  const std::vector<double>& rounds = analysis.rounds = find_rounds(analysis);
  double values = 0;
  for (const AnalysedSeries& series : analysis.series) values += series.model.epochs;
  if (values < 0.4 * count(rounds) * count(analysis.series)) {
    analysis.warnings.add("no_common_motion", "the points share too few epochs for their common motion to be found");
    return;
  }
  Matrix table = Matrix::Constant(count(rounds), count(analysis.series), kMissing);
  for (int k = 0; k < columns(table); ++k) {
    const TimeSeries observed = observed_in(analysis, analysis.series[k]);
    for (int round = 0, i = 0; round < count(rounds); ++round) {
      const bool present = i < observed.size() && (round + 1 == count(rounds) || observed.times[i] < rounds[round + 1]);
      if (present) table(round, k) = observed.values[i++];
      if (!present) analysis.gaps.emplace_back(round, k);
    }
  }
  analysis.common = principal_components(std::move(table), analysis.options.components);
  if (!analysis.common->converged)
    analysis.warnings.add("common_motion_unsettled",
                          "the common motion had not quite settled; take its weaker components as rough");
}

}  // namespace

bool AnalysedSeries::stepped() const {
  Vector weights(count(model.terms));
  for (int k = 0; k < count(weights); ++k) weights[k] = model.terms[k].type == SeriesTerm::Type::step ? 1 : 0;
  const Estimate net = model.estimate(weights);
  return std::abs(net.value) > 4 * net.sigma;
}

bool TrendAnalysis::negative() const {
  return std::ranges::any_of(series, known(options.limit) ? &AnalysedSeries::at_limit : &AnalysedSeries::moves);
}

std::pair<double, double> TrendAnalysis::span() const {
  std::pair<double, double> all{kInfinity, -kInfinity};
  for (const AnalysedSeries& one : series)
    all = {std::min(all.first, one.model.start), std::max(all.second, one.model.end)};
  return all;
}

std::string TrendAnalysis::name(int index) const {
  return fmt::format("{} {}", points[series[index].point].id, axis_name(series[index].axis));
}

TrendAnalysis analyse_trends(std::vector<PointHistory> points, const TrendOptions& options) {
  TrendAnalysis analysis{.points = std::move(points), .options = options};
  fit_all(analysis);
  judge_all(analysis);
  add_wavelets(analysis);
  add_details(analysis);
  add_common_motion(analysis);
  add_displacement_field(analysis);
  const auto [start, end] = analysis.span();
  for (const double step : options.model.steps) {
    if (step <= start || step > end)
      analysis.warnings.add("step_outside",
                            "the step at " + format_time(step) + " lies outside the epochs, and is left out");
  }
  return analysis;
}

}  // namespace sightline
