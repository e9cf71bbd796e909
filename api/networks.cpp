#include "api/call.h"
#include "core/ellipsoid.h"
#include "report/adjustment/adjustment_output.h"
#include "report/analysis/transform_output.h"
#include "report/comparison/comparison_output.h"

namespace sightline::sdk {
namespace {

std::vector<Residual> residuals_of(const Solution& solution) {
  const sightline::Network& network = solution.network;
  const auto id_of = [&](int point) { return point != kNone ? network.points[point].id : std::string(); };
  std::vector<Residual> all;
  all.reserve(solution.observations.size());
  for (int i = 0; i < count(solution.observations); ++i) {
    const Observation& read = network.observations[i];
    const ObservationResult& own = solution.observations[i];
    if (own.status != Status::left_out)
      all.push_back({std::string(traits(read.kind).name), id_of(read.from), id_of(read.to), read.value, own.sigma,
                     own.residual, own.redundancy, own.w, own.mdb, own.status == Status::rejected});
  }
  return all;
}

}  // namespace

Adjustment adjust(const Input& network, const Options& options) {
  return guarded([&] {
    Call call(options);
    const std::string path = call.path_of(network, "observations");
    const auto run = std::make_shared<const sightline::Adjustment>(adjust_input(path, call.overrides));
    const Solution& solution = run->solution;
    auto result = result_of<Adjustment>(run, present(*run), solution.warnings, solution.negative());
    for (int i = 0; i < count(solution.points); ++i) {
      const PointResult& point = solution.points[i];
      if (point.axes != 0)
        result.points.push_back(
            {solution.network.points[i].id, plain(point.position), plain(point.covariance, point.axes)});
    }
    result.observations = residuals_of(solution);
    const auto pose = [&](int point, const Matrix3& rotation) {
      return Pose{solution.network.points[point].id, plain(solution.points[point].position), plain(rotation)};
    };
    for (const StationResult& station : solution.stations)
      result.stations.push_back(pose(station.point, station.rotation));
    for (const BodyResult& body : solution.bodies)
      result.bodies.push_back(pose(solution.network.bodies[body.body].origin, body.rotation));
    result.dof = solution.summary.dof;
    result.sigma0 = solution.summary.sigma0;
    result.passed = solution.passed();
    return result;
  });
}

Comparison compare(const Input& earlier, const Input& later, const CompareOptions& options) {
  return guarded([&] {
    if (!(options.alpha > 1e-12 && options.alpha < 1)) throw ValueError("alpha lies between 0 and 1, such as 0.05");
    Call call(options);
    std::array<EpochInput, 2> inputs{EpochInput{.overrides = call.overrides}, EpochInput{.overrides = call.overrides}};
    inputs[0].path = call.path_of(earlier, "earlier", inputs[0].overrides);
    inputs[1].path = call.path_of(later, "later", inputs[1].overrides);
    const auto run = std::make_shared<const EpochPair>(compare_files(inputs, {.alpha = options.alpha,
                                                                              .reference = options.reference,
                                                                              .exclude = options.exclude,
                                                                              .common_datum = options.common_datum,
                                                                              .most_field_points = kMostFieldPoints}));
    auto result = result_of<Comparison>(run, present(*run), run->comparison.warnings, run->comparison.deformed());
    result.points = displacements_of(run->comparison);
    result.deformed = result.negative;
    return result;
  });
}

Transformation transform(const Input& from, const Input& to, const Options& options) {
  return guarded([&] {
    if (std::holds_alternative<Network>(from) || std::holds_alternative<Network>(to))
      throw ValueError("adjust a network first, and transform its points");
    Call call(options);
    const TransformRequest request{call.path_of(from, "from"), call.path_of(to, "to")};
    const auto run = std::make_shared<const TransformRun>(run_transform(request, call.overrides));
    if (!run->fit) throw ValueError("two sets of points are needed");
    const TransformFit& fit = *run->fit;
    auto result = result_of<Transformation>(run, present(*run), run->warnings, run->negative());
    result.matrix = plain(fit.transformation.matrix);
    result.translation = plain(fit.transformation(Vector3::Zero()));
    result.rms = fit.rms;
    for (const PairedPoint& point : fit.common)
      result.common.push_back({point.id, plain(point.residual), point.rejected});
    for (const CarriedPoint& point : run->points)
      result.points.push_back(
          {point.id, plain(restricted(point.position, run->axes, kMissing)), plain(point.covariance, run->axes)});
    return result;
  });
}

}  // namespace sightline::sdk
