#include "core/lists.h"
#include "core/time.h"
#include "report/analysis/analysis_parts.h"
#include "report/json_parts.h"
#include "report/trend/element_output.h"
#include "report/trend/trend_output.h"
#include "report/trend/wavelet_output.h"

namespace sightline {
namespace {

using Type = SeriesTerm::Type;

void write_time(JsonWriter& json, std::string_view key, double time) {
  write_text_or_null(json, key, format_time(time));
}

void write_name(JsonWriter& json, const TrendAnalysis& analysis, int index) {
  json.field("point", analysis.points[analysis.series[index].point].id);
  json.field("component", axis_name(analysis.series[index].axis));
}

void write_series(JsonWriter& json, const AnalysedSeries& series) {
  const SeriesModel& model = series.model;
  write_estimate(json, "velocity", model.velocity);
  json.field("significant", model.significant);
  json.field("significant_overall", series.significant_overall);
  for (const auto& [key, value] : {std::pair("p_value", model.p_value),
                                   {"rho", model.rho},
                                   {"spacing", model.spacing},
                                   {"sigma_noise", model.sigma_noise},
                                   {"sigma_velocity_bootstrap", model.bootstrap_sigma},
                                   {"inflation", model.inflation},
                                   {"criterion_gain", model.criterion_gain}})
    json.field(key, value);
  json.field("epochs", model.epochs);
  json.field("spikes", model.spikes + series.removed);
  json.field("spikes_removed", series.removed);
  write_time(json, "start", model.start);
  write_time(json, "end", model.end);
  json.field("model", model.describe());
  write_estimate(json, "displacement", model.displacement(model.end));
  write_estimate(json, "last_velocity", model.estimate(model.rate(model.end)));
  json.key("steps").objects(model.of_type(Type::step), [&](const auto& step) {
    write_time(json, "time", step.first.value);
    write_estimate(json, "size", step.second);
  });
  json.key("cycles").objects(model.cycles(), [&](const SeriesCycle& cycle) {
    json.field("period", cycle.period);
    write_estimate(json, "amplitude", cycle.amplitude);
    write_time(json, "peak", cycle.peak);
  });
  const auto response = model.of_type(Type::temperature);
  write_estimate(json, "temperature_response", response.empty() ? Estimate() : response[0].second);
  const LimitForecast forecast = series.forecast.value_or(LimitForecast());
  json.key("forecast").object([&] {
    json.field("reached", forecast.reached);
    write_time(json, "expected", forecast.expected);
    write_time(json, "earliest", forecast.earliest);
    write_time(json, "latest", forecast.latest);
    write_failure(json.key("failure"),
                  series.acceleration ? std::optional(series.acceleration->failure) : std::nullopt);
  });
}

void write_lags(JsonWriter& json, const LagCovariance& lags) {
  json.key("lags").array(lags.lags);
  json.key("covariances").array(lags.covariances);
  json.key("correlations").array(lags.correlations);
  json.key("pairs").array(lags.pairs);
}

void write_detail(JsonWriter& json, const SeriesDetail& detail) {
  json.key("times").array(detail.observed.times, [&](double time) { json.value(format_time(time)); });
  json.key("fitted").array(detail.fitted);
  json.key("smoothed").object([&] {
    json.field("noise", detail.smoothed.noise);
    json.field("wander", detail.smoothed.wander);
    json.key("values").array(detail.smoothed.values);
    json.key("sigmas").array(detail.smoothed.sigmas);
    json.key("velocities").array(detail.smoothed.velocities);
    json.key("sigma_velocities").array(detail.smoothed.velocity_sigmas);
  });
  json.key("autocovariance").object([&] { write_lags(json, detail.autocovariance); });
  json.key("cross_correlation").object([&] {
    write_text_or_null(json, "against", detail.against);
    write_lags(json, detail.cross);
  });
  json.key("spectrum").object([&] {
    json.key("frequencies").array(detail.spectrum.frequencies);
    json.key("amplitudes").array(detail.spectrum.amplitudes);
  });
}

void write_common(JsonWriter& json, const TrendAnalysis& analysis, const CommonMotion& common) {
  json.key("times").array(analysis.rounds, [&](double time) { json.value(format_time(time)); });
  json.field("gaps_filled", common.gaps);
  json.field("sigma_rest", common.sigma_rest);
  json.key("components").objects(indices(count(common.variances)), [&](int k) {
    json.field("singular_value", common.singular_values[k]);
    json.field("variance", common.variances[k]);
    json.field("share", common.shares[k]);
    json.key("pattern").array(Vector(common.patterns.col(k)));
    json.key("scores").array(Vector(common.scores.col(k)));
  });
}

void write_field(JsonWriter& json, const DisplacementField& field) {
  write_time(json, "start", field.start);
  write_time(json, "time", field.time);
  json.field("method", field.elements ? "elements" : "collocation");
  json.field("grid_columns", field.grid_columns);
  json.field("grid_rows", field.grid_rows);
  json.key("components").objects(field.components, [&](const FieldComponent& component) {
    json.field("component", axis_name(component.axis));
    if (!field.elements) write_covariance_function(json, component.covariance);
    json.field("leave_one_out_rms", component.left_out_rms);
    json.field("leave_one_out_ratio", component.left_out_ratio);
  });
  json.key("places").objects(indices(count(field.places)), [&](int k) {
    write_text_or_null(json, "id", field.places[k].first);
    for (int axis = 0; axis < 3; ++axis) json.field(axis_name(axis), field.places[k].second[axis]);
    json.key("displacement").array(field.at(k).first);
    json.key("sigma").array(field.at(k).second);
    if (field.elements) write_plan_strain(json, field.elements->place_strains[k]);
  });
  if (field.elements) write_elements(json, *field.elements);
}

}  // namespace

void write_failure(JsonWriter& json, const std::optional<FailureForecast>& failure) {
  if (!failure) return json.null();
  json.object([&] {
    write_time(json, "expected", failure->expected.failure);
    write_time(json, "earliest", failure->earliest.failure);
    write_time(json, "latest", failure->latest.failure);
    write_time(json, "onset", failure->expected.onset);
  });
}

void write_trend(JsonWriter& json, const TrendAnalysis& analysis) {
  json.field("alpha", analysis.options.model.alpha);
  json.field("criterion", analysis.options.model.aicc ? "aicc" : "bic");
  json.field("limit", analysis.options.limit);
  json.key("series").objects(indices(count(analysis.series)), [&](int k) {
    write_name(json, analysis, k);
    write_series(json, analysis.series[k]);
    write_wavelets(json, analysis.series[k].wavelets);
  });
  json.key("details").objects(analysis.details, [&](const SeriesDetail& detail) {
    write_name(json, analysis, detail.series);
    write_detail(json, detail);
    write_time_scale(json, detail.time_scale);
  });
  if (analysis.common) json.key("common_motion").object([&] { write_common(json, analysis, *analysis.common); });
  if (analysis.field) json.key("field").object([&] { write_field(json, *analysis.field); });
}

}  // namespace sightline
