#include "monitor/series/displacement_field.h"

#include <fmt/format.h>

#include "core/ellipsoid.h"
#include "core/errors.h"
#include "core/text.h"
#include "core/time.h"

namespace sightline {
namespace {

constexpr double kMostNodes = 250000;

void add_grid(const TrendAnalysis& analysis, DisplacementField& field) {
  const double step = analysis.options.field.grid;
  Eigen::Array2d low = Eigen::Array2d::Constant(kInfinity);
  Eigen::Array2d high = -low;
  for (const Vector3& place : analysis.places) {
    if (!place.head<2>().allFinite()) continue;
    low = low.min((place.head<2>().array() / step).floor());
    high = high.max((place.head<2>().array() / step).ceil());
  }
  const Eigen::Array2d size = high - low + 1;
  if (!size.allFinite()) throw GeometryError("a displacement field needs x and y of the points");
  if (size.prod() > kMostNodes)
    throw GeometryError(fmt::format("the grid would have {:.0f} nodes, and {} is the most; choose a wider one",
                                    size.prod(), kMostNodes));
  field.grid_columns = static_cast<int>(size[0]);
  field.grid_rows = static_cast<int>(size[1]);
  for (int row = 0; row < field.grid_rows; ++row) {
    for (int column = 0; column < field.grid_columns; ++column)
      field.places.emplace_back("", Vector3((low[0] + column) * step, (low[1] + row) * step, kMissing));
  }
}

/// Of the series that cover nearly all of the time from the start; the others would show too little movement.
FieldComponent collocate(TrendAnalysis& analysis, const DisplacementField& field, int axis, Axes axes) {
  std::vector<Vector3> places;
  std::vector<Estimate> moved;
  std::vector<std::string> partial;
  const double slack = 0.1 * (field.time - field.start);
  for (int k = 0; k < count(analysis.series); ++k) {
    const AnalysedSeries& series = analysis.series[k];
    const SeriesModel& model = series.model;
    const Vector3 place = restricted(analysis.places[series.point], axes);
    if (series.axis != axis) continue;
    if (model.start > field.start + slack || model.end < field.time - slack || !place.allFinite()) {
      partial.push_back(analysis.name(k));
      continue;
    }
    places.push_back(place);
    moved.push_back(model.estimate(model.basis(field.time) - model.basis(field.start)));
  }
  if (!partial.empty())
    analysis.warnings.add(
        "series_left_out",
        "the field leaves out series that lack a place or do not cover its time: " + list_names(partial, 8));
  Vector values(count(moved));
  Vector noise(count(moved));
  for (int k = 0; k < count(moved); ++k) {
    values[k] = moved[k].value;
    noise[k] = square(moved[k].sigma);
  }
  const FieldRequest& request = analysis.options.field;
  FieldComponent component{axis, fit_covariance(places, values, noise, request.trend, request.shape)};
  const Collocation collocation(places, values, noise, component.covariance, request.trend);
  const Collocation::LeftOut left_out = collocation.leave_one_out();
  const auto told = left_out.errors.array().isFinite();
  component.left_out_rms = std::sqrt(told.select(left_out.errors.array().square(), 0).sum() / told.count());
  component.left_out_ratio =
      std::sqrt(told.select(left_out.errors.array().square() / left_out.variances.array(), 0).sum() / told.count());
  for (const auto& [id, place] : field.places) {
    const Collocation::Prediction predicted = collocation.at(restricted(place, axes));
    component.displacements.push_back(
        {predicted.value, std::sqrt(predicted.variance) * std::max(1.0, component.left_out_ratio)});
  }
  return component;
}

}  // namespace

std::pair<Vector3, Vector3> DisplacementField::at(int place) const {
  std::pair<Vector3, Vector3> both{Vector3::Constant(kMissing), Vector3::Constant(kMissing)};
  for (const FieldComponent& component : components) {
    both.first[component.axis] = component.displacements[place].value;
    both.second[component.axis] = component.displacements[place].sigma;
  }
  return both;
}

void add_displacement_field(TrendAnalysis& analysis) {
  const FieldRequest& request = analysis.options.field;
  if (!known(request.grid) && request.places.empty()) return;
  const auto [start, end] = analysis.span();
  DisplacementField field{start, end};
  Axes measured = 0;
  for (const AnalysedSeries& series : analysis.series) measured |= axis_bit(series.axis);
  if (request.time <= field.start || request.time > field.time)
    throw GeometryError("the time of the field must lie after " + format_time(field.start) + " and not after " +
                        format_time(field.time));
  if (known(request.time)) field.time = request.time;
  if ((measured & kPlan) != kPlan) throw GeometryError("a displacement field needs x and y of the points");
  if (known(request.grid)) add_grid(analysis, field);
  field.places.insert(field.places.end(), request.places.begin(), request.places.end());
  Axes axes = measured;
  for (const auto& [id, place] : field.places) axes &= known_axes(place);
  for (const int axis : axis_list(measured)) field.components.push_back(collocate(analysis, field, axis, axes));
  analysis.field = std::move(field);
}

}  // namespace sightline
