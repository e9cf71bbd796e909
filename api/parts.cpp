#include "api/include/sightline/parts.h"

#include <fmt/format.h>

#include "api/call.h"
#include "report/inspection/deviate_output.h"
#include "report/inspection/inspection_output.h"

namespace sightline::sdk {
namespace {

Shape plain_shape(const sightline::Shape& shape) {
  return {plain(shape.point), plain(shape.direction), shape.radius,
          shape.half_angle,   shape.minor_radius,     shape.focal_length};
}

Characteristic plain_characteristic(const CharacteristicResult& result) {
  const sightline::Characteristic& plan = result.plan;
  const double low = result.actual - result.uncertainty.below;
  return {plan.id,
          std::string(name_of(plan.type)),
          fmt::format("{}", fmt::join(plan.features, " ")),
          plan.nominal,
          plan.lower,
          plan.upper,
          result.bonus,
          result.actual,
          is_zone(plan.type) && low < 0 ? 0 : low,
          result.actual + result.uncertainty.above,
          result.risk.probability(),
          std::string(name_of(result.verdict)),
          result.error};
}

}  // namespace

Fit fit(const std::string& shape, const Input& points, const Options& options) {
  return guarded([&] {
    Call call(options);
    const std::string path = call.path_of(points, "points");
    const std::vector<std::string> own = take_settings("fit", call.overrides);
    const auto run = std::make_shared<const FitRun>(run_fit(load_points(path, call.overrides), shape, own));
    auto result = result_of<Fit>(run, present(*run), run->from.warnings, run->negative());
    result.shape = plain_shape(run->fit.shape);
    result.sigma = plain_shape(shape_from(run->fit.shape.kind, run->fit.sigma));
    result.rms = run->fit.rms;
    result.form = run->fit.form;
    result.residuals = run->fit.residuals;
    return result;
  });
}

Inspection inspect(const Input& plan, const Input& points, const Options& options) {
  return guarded([&] {
    Call call(options);
    const std::string plan_path = call.path_of(plan, "plan");
    const std::string path = call.path_of(points, "points");
    const auto run = std::make_shared<const InspectionRun>(run_inspection(plan_path, path, call.overrides));
    const sightline::Inspection& found = run->inspection;
    auto result = result_of<Inspection>(run, present(*run), run->from.warnings, found.verdict != Conformity::conforms);
    result.verdict = name_of(found.verdict);
    std::ranges::transform(found.characteristics, std::back_inserter(result.characteristics), plain_characteristic);
    return result;
  });
}

Deviations deviate(const std::filesystem::path& model, const Input& points, const Options& options) {
  return guarded([&] {
    Call call(options);
    const std::string path = call.path_of(points, "points");
    const std::vector<std::string> own = take_settings("deviate", call.overrides);
    const auto run =
        std::make_shared<const DeviateRun>(run_deviate(model.string(), load_points(path, call.overrides), own));
    const ModelDeviations& found = run->deviations;
    auto result = result_of<Deviations>(run, present(*run), run->from.warnings, run->negative());
    result.points.reserve(found.points.size());
    for (const PointDeviation& point : found.points)
      result.points.push_back({run->id(count(result.points)), plain(point.position), plain(point.normal),
                               point.deviation, point.sigma, point.role == PointDeviation::Role::surface});
    result.rotation = plain(found.motion.rotation);
    result.translation = plain(found.motion.shift);
    result.rms = found.rms;
    result.profile = found.profile;
    result.verdict = name_of(found.verdict);
    return result;
  });
}

}  // namespace sightline::sdk
