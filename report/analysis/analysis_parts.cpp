#include "report/analysis/analysis_parts.h"

#include <fmt/format.h>

#include <numeric>

#include "core/ellipsoid.h"
#include "core/lists.h"
#include "core/text.h"
#include "report/json_parts.h"

namespace sightline {

Style style_for(const std::vector<CarriedPoint>& points, const Unit& length, bool scaled,
                const std::optional<Unit>& angle) {
  std::vector<double> sigmas;
  for (const CarriedPoint& point : points) {
    if (point.covariance.trace() > 1e-16) sigmas.push_back(std::sqrt(point.covariance.trace() / 3));
  }
  return {angle.value_or(parse_unit("gon", Dimension::angle)), length, median(sigmas), scaled};
}

void write_point(JsonWriter& json, const CarriedPoint& point, Axes axes) {
  json.field("id", point.id);
  const Vector3 sigmas = sigmas_of(point.covariance, axes);
  for (int axis = 0; axis < 3; ++axis)
    json.field(axis_name(axis), has_axis(axes, axis) ? point.position[axis] : kMissing);
  for (int axis = 0; axis < 3; ++axis)
    json.field(fmt::format("s{}", axis_name(axis)), point.covariance.allFinite() ? sigmas[axis] : kMissing);
  if (point.covariance.allFinite()) write_uncertainty(json, point.covariance, axes);
}

void write_counts(JsonWriter& json, const Summary& summary) {
  for (const auto& [key, number] : {std::pair("observations", summary.observations),
                                    {"unknowns", summary.unknowns},
                                    {"defect", summary.defect},
                                    {"dof", summary.dof},
                                    {"rejected", summary.rejected},
                                    {"iterations", summary.iterations}})
    json.field(key, number);
  for (const auto& [key, number] :
       {std::pair("vtpv", summary.vtpv), {"sigma0", summary.sigma0}, {"sigma_scale", summary.sigma_scale}})
    json.field(key, number);
  json.key("global_test").object([&] { write_test(json, summary.global_test, "failed"); });
}

void write_joint_covariance(JsonWriter& json, const std::vector<std::pair<std::string, Axes>>& points,
                            const Matrix& joint) {
  std::vector<int> kept = indices(rows(joint));
  std::erase_if(kept, [&](int row) { return !has_axis(points[row / 3].second, row % 3); });
  json.object([&] {
    json.key("rows").objects(kept, [&](int row) {
      json.field("id", points[row / 3].first);
      json.field("axis", axis_name(row % 3));
    });
    write_matrix(json.key("matrix"), Matrix(joint(kept, kept)));
  });
}

Sheet point_sheet(std::vector<CarriedPoint> points, std::string title, std::function<std::string(int)> remark) {
  Sheet sheet{"points", std::move(title), "Sigmas are standard uncertainties.", {{"id", "point"}}, count(points)};
  for (const char* axis : {"x", "y", "z"}) sheet.columns.push_back({axis, axis, Format::length});
  for (const char* axis : {"sx", "sy", "sz"}) sheet.columns.push_back({axis, axis, Format::fine_length});
  for (const char* pair : {"cxy", "cxz", "cyz"}) sheet.columns.push_back({pair, pair, Format::number, Detail::csv});
  sheet.columns.push_back({"remark", "remark"});
  sheet.terminal_rows = 40;
  sheet.row = [points = std::move(points), remark = std::move(remark)](int row) {
    const auto& [id, place, covariance, outside] = points[row];
    const Vector3 sigmas =
        covariance.allFinite() ? sigmas_of(covariance, known_axes(place)) : Vector3::Constant(kMissing);
    return Cells{id,
                 place[0],
                 place[1],
                 place[2],
                 sigmas[0],
                 sigmas[1],
                 sigmas[2],
                 covariance(0, 1),
                 covariance(0, 2),
                 covariance(1, 2),
                 remark ? remark(row) : std::string(outside ? "outside the mesh" : "")};
  };
  return sheet;
}

PlanView view_of(const std::vector<CarriedPoint>& points) {
  PlanView view{.ellipse_meaning = "standard ellipse"};
  for (const CarriedPoint& point : points) {
    if (!point.position.head<2>().allFinite()) continue;
    view.add(point.id, point.position, PlanView::Symbol::target,
             point.covariance.allFinite() ? point.covariance : Matrix3::Zero());
  }
  return view;
}

void write_covariance_function(JsonWriter& json, const CovarianceFunction& function) {
  json.field("shape", kCovarianceShapeNames[static_cast<int>(function.shape)]);
  json.field("variance", function.variance);
  json.field("length", function.length);
  json.field("nugget", function.nugget);
}

std::string describe_covariance_function(const CovarianceFunction& function, const Style& style) {
  if (function.variance == 0) return "none beyond the trend and the noise";
  return fmt::format("{}, sigma {}, length {:.3g} m", kCovarianceShapeNames[static_cast<int>(function.shape)],
                     style.quantity(std::sqrt(function.variance), Format::fine_length), function.length);
}

std::vector<std::pair<std::string, std::string>> size_facts(const Summary& summary) {
  return {{"Observations", fmt::format("{}, with {} of freedom", summary.observations, counted(summary.dof, "degree"))},
          {"Unknowns", fmt::format("{}, with a datum defect of {}", summary.unknowns, summary.defect)}};
}

Chart::Series numbered_bars(std::string name, std::vector<double> values, int colour) {
  std::vector<double> numbers(values.size());
  std::iota(numbers.begin(), numbers.end(), 1.0);
  return {.name = std::move(name),
          .mark = Chart::Mark::bars,
          .x = std::move(numbers),
          .y = std::move(values),
          .colour = colour};
}

}  // namespace sightline
