#include "api/include/sightline/sightline.h"

#include "api/call.h"
#include "core/ellipsoid.h"
#include "report/adjustment/adjustment_output.h"
#include "report/comparison/comparison_output.h"
#include "report/inspection/inspection_output.h"
#include "report/layout/render.h"

namespace sightline::api {
namespace {

template <typename Work>
auto guarded(const Work& work) {
  try {
    return work();
  } catch (const InputError& error) {
    throw Error(error.what(), true);
  } catch (const ValueError& error) {
    throw Error(error.what(), true);
  } catch (const std::runtime_error& error) {
    throw Error(error.what(), false);
  }
}

using sdk::plain;

Shape shape_of(const Quantities& values) {
  return {plain(Vector3(values.segment<3>(kPointAt))), plain(Vector3(values.segment<3>(kDirectionAt))),
          values[kRadiusAt], values[kHalfAngleAt]};
}

Fit fit_source(PointSource source, const std::string& shape, const Settings& settings) {
  const FitRun run = run_fit(std::move(source), shape, settings);
  const Presentation presentation = present(run);
  return {{presentation.document().warnings.messages(), text_of(presentation.json)},
          shape_of(run.fit.values),
          shape_of(run.fit.sigma),
          run.fit.rms,
          run.fit.form,
          run.fit.residuals};
}

}  // namespace

Adjustment adjust(const std::string& input, const Settings& settings) {
  return guarded([&] {
    const sightline::Adjustment adjustment = adjust_input(input, settings);
    const Solution& solution = adjustment.solution;
    const Summary& summary = solution.summary;
    Adjustment result{{solution.warnings.messages(), text_of(present(adjustment).json)},
                      {},
                      summary.dof,
                      summary.sigma0,
                      solution.passed()};
    for (int i = 0; i < count(solution.points); ++i) {
      const PointResult& point = solution.points[i];
      if (point.axes != 0)
        result.points.push_back(
            {solution.network.points[i].id, plain(point.position), plain(point.covariance, point.axes)});
    }
    return result;
  });
}

Comparison compare(const std::string& earlier, const std::string& later, const CompareOptions& options) {
  return guarded([&] {
    if (!(options.alpha > 1e-12 && options.alpha < 1)) throw ValueError("alpha lies between 0 and 1, such as 0.05");
    const EpochPair pair =
        compare_files({EpochInput{earlier, options.settings}, EpochInput{later, options.settings}},
                      {.alpha = options.alpha, .reference = options.reference, .common_datum = options.common_datum});
    const sightline::Comparison& found = pair.comparison;
    Comparison result{{found.warnings.messages(), text_of(present(pair).json)}, {}, found.stable(), found.deformed()};
    for (const PointChange& point : found.points) {
      result.points.push_back({point.id, plain(restricted(point.displacement, point.axes, kMissing)),
                               plain(point.covariance, point.axes), point.moved});
    }
    return result;
  });
}

Fit fit(const std::string& shape, const std::vector<Vector>& points, const Settings& settings) {
  return guarded([&] {
    PointSource source;
    source.files = {"points"};
    for (const Vector& point : points) {
      if (!source.points.positions.emplace_back(point.data()).allFinite())
        throw InputError("points", source.points.size(), "a coordinate is not a finite number");
    }
    return fit_source(std::move(source), shape, settings);
  });
}

Fit fit_file(const std::string& shape, const std::string& input, const Settings& settings) {
  return guarded([&] {
    Settings others = settings;
    const Settings own = take_settings("fit", others);
    return fit_source(load_points(input, others), shape, own);
  });
}

std::string version() { return SIGHTLINE_VERSION; }

}  // namespace sightline::api
