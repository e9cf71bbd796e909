#pragma once

#include "adjust/transform/transformation.h"
#include "app/inspection/point_source.h"
#include "app/output/publish.h"
#include "app/report/chart.h"
#include "io/text/setting.h"
#include "io/write/json_writer.h"

// What plan, transform, combine and trend have in common.

namespace sightline {

/// Takes the overrides of one table out of the list, and returns that table.
Setting take_table(std::vector<std::string>& overrides, const std::string& name);

/// `[adjustment]` and `[tests]` among some overrides.
AdjustOptions options_in(const std::vector<std::string>& overrides);

template <std::size_t Size>
int choose_among(const Setting& setting, const std::array<std::string_view, Size>& names) {
  return setting.choice({names.begin(), names.end()});
}

/// The points of any result, with what its datum was free in.
struct ResultPoints : PointSource {
  /// None for a table, which does not say.
  std::optional<Matrix> motions;
  /// It is an adjustment whose file lacks the correlations.
  bool incomplete = false;

  /// All but the places of instruments, with their correlations if they are at most `most_correlated`.
  PointSet targets(int most_correlated);
};

/// As `load_points`, also for a stored epoch and for a table in which a few points have no sigmas.
ResultPoints load_result(const std::string& path, const std::vector<std::string>& overrides);

/// Refuses to write over an input.
void require_new(const std::string& path, const std::vector<std::string>& inputs);

std::vector<CarriedPoint> listed(const PointSet& points);
/// With enough digits for their sigmas.
Style style_for(const std::vector<CarriedPoint>& points, const Unit& length,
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

/// "passed: 3.2 on 4 degrees of freedom, limit 9.5".
std::string describe_test(const ChiSquareTest& test);

/// A bar for each value, numbered from 1.
Chart::Series numbered_bars(std::string name, std::vector<double> values, int colour = 0);

}  // namespace sightline
