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
  const auto include = [&](const Vector2& place) {
    if (!place.allFinite()) return;
    low = low.min((place.array() / step).floor());
    high = high.max((place.array() / step).ceil());
  };
  for (const Vector3& place : analysis.places) include(place.head<2>());
  for (const NamedLine& outline : analysis.options.field.structure.outlines)
    std::ranges::for_each(outline.points, include);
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

/// Of each point along one axis. It is missing for a point without a place, and for a series that does not cover nearly
/// all of the time from the start, which would show too little movement.
std::vector<Estimate> movements(TrendAnalysis& analysis, const DisplacementField& field, int axis, Axes axes) {
  std::vector<Estimate> moved(analysis.points.size());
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
    moved[series.point] = model.estimate(model.basis(field.time) - model.basis(field.start));
  }
  if (!partial.empty())
    analysis.warnings.add(
        "series_left_out",
        "the field leaves out series that lack a place or do not cover its time: " + list_names(partial, 8));
  return moved;
}

void add_elements(TrendAnalysis& analysis, DisplacementField& field, Axes measured) {
  std::vector<MovedPoint> points;
  points.reserve(analysis.points.size());
  for (int p = 0; p < count(analysis.points); ++p)
    points.push_back({analysis.points[p].id, analysis.places[p].head<2>()});
  for (const int axis : axis_list(measured)) {
    const std::vector<Estimate> moved = movements(analysis, field, axis, kPlan);
    for (int p = 0; p < count(points); ++p) points[p].moved[axis] = moved[p];
  }
  std::erase_if(points, [](const MovedPoint& point) { return !point.place.allFinite(); });
  std::vector<Vector2> places;
  places.reserve(field.places.size());
  for (const auto& [id, place] : field.places) places.emplace_back(place.head<2>());
  const ElementField& elements =
      field.elements.emplace(element_field(analysis.options.field.structure, points, places));
  analysis.warnings.append(elements.warnings);
  for (const int axis : axis_list(measured)) {
    FieldComponent& component = field.components.emplace_back(
        FieldComponent{axis, {}, elements.left_out_rms[axis], elements.left_out_ratio[axis]});
    for (const Displacement& own : elements.places) component.displacements.push_back(own[axis]);
  }
}

FieldComponent collocate(TrendAnalysis& analysis, const DisplacementField& field, int axis, Axes axes) {
  std::vector<Estimate> moved = movements(analysis, field, axis, axes);
  std::vector<Vector3> places;
  for (int p = 0; p < count(moved); ++p) {
    if (known(moved[p].value)) places.push_back(restricted(analysis.places[p], axes));
  }
  std::erase_if(moved, [](const Estimate& own) { return !known(own.value); });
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
  if (!known(request.grid) && request.places.empty() && request.structure.outlines.empty()) return;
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
  if (request.structure.outlines.empty()) {
    for (const int axis : axis_list(measured)) field.components.push_back(collocate(analysis, field, axis, axes));
  } else {
    add_elements(analysis, field, measured);
  }
  analysis.field = std::move(field);
}

}  // namespace sightline
