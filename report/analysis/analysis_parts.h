#pragma once

#include "adjust/transform/transformation.h"
#include "io/write/json_writer.h"
#include "report/figures/chart.h"
#include "report/presentation.h"

// What the outputs of plan, transform, combine and trend share.

namespace sightline {

/// With enough digits for their sigmas.
Style style_for(const std::vector<CarriedPoint>& points, const Unit& length, bool scaled,
                const std::optional<Unit>& angle = std::nullopt);

/// `id`, the coordinates, their sigmas, `covariance` and `ellipsoid`.
void write_point(JsonWriter& json, const CarriedPoint& point, Axes axes);
/// The fields of an adjustment's summary that any least-squares problem has.
void write_counts(JsonWriter& json, const Summary& summary);
/// `rows` and `matrix`, from the covariance of x, y, z of each point in turn.
void write_joint_covariance(JsonWriter& json, const std::vector<std::pair<std::string, Axes>>& points,
                            const Matrix& joint);

/// A table that the readers of points take again. A coordinate that is missing has no sigma. `remark` is of a row.
Sheet point_sheet(std::vector<CarriedPoint> points, std::string title, std::function<std::string(int)> remark = {});
PlanView view_of(const std::vector<CarriedPoint>& points);

void write_covariance_function(JsonWriter& json, const CovarianceFunction& function);
std::string describe_covariance_function(const CovarianceFunction& function, const Style& style);

/// The facts on observations and unknowns.
std::vector<std::pair<std::string, std::string>> size_facts(const Summary& summary);

/// A bar for each value, numbered from 1.
Chart::Series numbered_bars(std::string name, std::vector<double> values, int colour = 0);

}  // namespace sightline
