#include "report/json_parts.h"

#include "core/ellipsoid.h"
#include "core/lists.h"
#include "core/text.h"

namespace sightline {
namespace {

constexpr std::array kAxisIndices{0, 1, 2};

}  // namespace

void write_test(JsonWriter& json, const ChiSquareTest& test, std::string_view verdict) {
  json.field("statistic", test.statistic);
  json.field("dof", test.dof);
  json.field("critical", test.critical);
  json.field("p_value", test.p_value);
  json.field(verdict, test.significant);
}

void write_estimate(JsonWriter& json, const std::string& key, const Estimate& estimate) {
  json.field(key, estimate.value);
  json.field("sigma_" + key, estimate.sigma);
}

void write_uncertainty(JsonWriter& json, const Matrix3& covariance, Axes axes) {
  write_matrix(json.key("covariance"), covariance, axes);
  const Ellipsoid ellipsoid = error_ellipsoid(covariance, axes);
  const std::span<const int> kept = std::span(kAxisIndices).first(ellipsoid.dimensions);
  json.key("ellipsoid").object([&] {
    json.key("semi_axes").array(kept, [&](int k) { json.value(ellipsoid.semi_axes[k]); });
    json.key("directions").array(kept, [&](int k) { write_vector(json, ellipsoid.directions.col(k), axes); });
  });
}

void write_summary(JsonWriter& json, const Solution& solution) {
  const Summary& summary = solution.summary;
  json.field("observations", summary.observations);
  json.field("unknowns", summary.unknowns);
  json.field("defect", summary.defect);
  json.field("dof", summary.dof);
  json.field("vtpv", summary.vtpv);
  json.field("sigma0", summary.sigma0);
  json.field("sigma_scale", summary.sigma_scale);
  json.field("rejected", summary.rejected);
  json.field("left_out", summary.left_out);
  json.field("iterations", summary.iterations);
  json.field("has_scale", !summary.free_scale);
  json.field("free_shifts", summary.free_shifts);
  json.field("free_rotations", summary.free_rotations);
  json.key("global_test").object([&] { write_test(json, summary.global_test, "failed"); });
  json.field("alpha", solution.options.alpha);
  json.field("alpha_w", solution.options.alpha_w);
  json.field("power", solution.options.power);
  json.field("critical_w", summary.critical_w);
  json.field("snoop_limit", summary.snoop_limit);
  json.field("confidence", solution.options.confidence);
  json.key("confidence_factors").array(std::span(summary.confidence_factor).subspan(1));
}

}  // namespace sightline
