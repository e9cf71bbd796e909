#include "app/adjustment/adjustment_output.h"

#include <fmt/format.h>

#include <bit>

#include "core/lists.h"
#include "core/text.h"

namespace sightline {
namespace {

std::string headline_of(const Solution& solution) {
  const Summary& summary = solution.summary;
  if (summary.dof == 0) return "Computed, but not checked: the network has no redundancy.";
  std::string text = fmt::format("Global test {}: sigma0 is {:.3f} on {} of freedom.",
                                 summary.global_test.significant ? "FAILED" : "passed", summary.sigma0,
                                 counted(summary.dof, "degree"));
  if (summary.rejected > 0) text += fmt::format(" {} rejected.", counted(summary.rejected, "observation"));
  const int suspects = count(solution.suspects) - summary.rejected;
  if (suspects == 0) return text + (summary.rejected > 0 ? " No other is suspect." : " No observation is suspect.");
  return text + fmt::format(" {} with |w| above {:.2f}, where chance alone gives {:.1f}.", counted(suspects, "suspect"),
                            summary.critical_w, solution.options.alpha_w * summary.observations);
}

std::string datum_of(const Solution& solution) {
  const Summary& summary = solution.summary;
  if (summary.defect == 0) return "given by fixed or observed coordinates";
  std::vector<std::string> parts;
  if (summary.free_shifts > 0) parts.push_back(counted(summary.free_shifts, "shift"));
  if (summary.free_rotations > 0) parts.push_back(counted(summary.free_rotations, "rotation"));
  if (summary.free_scale) parts.emplace_back("scale");
  const auto carriers = static_cast<int>(std::ranges::count_if(solution.points, &PointResult::datum));
  return fmt::format("free in {}; inner constraints on {}", list_names(parts), counted(carriers, "point"));
}

std::string reliability_of(const Solution& solution, const Style& style) {
  int unchecked = 0;
  int worst = kNone;
  for (int i = 0; i < count(solution.observations); ++i) {
    const ObservationResult& result = solution.observations[i];
    if (result.status == Status::used && !known(result.mdb)) ++unchecked;
    if (known(result.mdb_shift) && (worst == kNone || result.mdb_shift > solution.observations[worst].mdb_shift))
      worst = i;
  }
  std::string text =
      unchecked > 0 ? counted(unchecked, "observation") + " checked by nothing" : "every observation is checked";
  if (worst == kNone) return text;
  return text + fmt::format("; a blunder that is missed {:.0f} % of the time moves a point by at most {} ({})",
                            100 * (1 - solution.options.power),
                            style.quantity(solution.observations[worst].mdb_shift, Format::fine_length),
                            solution.network.describe(solution.network.observations[worst]));
}

Document document_of(const Adjustment& adjustment, const Style& style) {
  const Solution& solution = adjustment.solution;
  const Summary& summary = solution.summary;
  const EarthOptions& earth = solution.options.earth;
  Document document{.title = "Adjustment of " + solution.network.files.front(),
                    .headline = headline_of(solution),
                    .sheets = sheets_of(adjustment),
                    .leading_sheets = 1,
                    .inputs = solution.network.files};
  document.verdict = summary.global_test.significant ? Verdict::bad : summary.dof == 0 ? Verdict::open : Verdict::good;
  for (const std::string& warning : solution.warnings) {
    (warning.starts_with("NO SCALE") || warning.starts_with("AMBIGUOUS") ? document.alarms : document.warnings)
        .push_back(warning);
  }
  document.facts = {
      {"Observations",
       fmt::format("{} used, {} rejected, {} left out", summary.observations, summary.rejected, summary.left_out)},
      {"Unknowns", fmt::format("{}, with a datum defect of {}", summary.unknowns, summary.defect)},
      {"Datum", datum_of(solution)},
      {"Earth", earth.round ? fmt::format("a sphere of {:.0f} m that touches z = 0 at x {}, y {}; refraction {}",
                                          earth.radius, earth.origin[0], earth.origin[1], earth.refraction)
                            : "flat"},
      {"Sigmas", summary.sigma_scale == 1
                     ? "a priori"
                     : fmt::format("a posteriori: the a priori ones times {:.4g}", summary.sigma_scale)}};
  if (summary.dof > 0) {
    document.facts.emplace_back("Global test",
                                fmt::format("vtpv {:.2f} against {:.2f} (chi-square at {:g} %)", summary.vtpv,
                                            summary.global_test.critical, 100 * solution.options.alpha));
    document.facts.emplace_back("Reliability", reliability_of(solution, style));
  }
  if (known(summary.snoop_limit))
    document.facts.emplace_back("Snooping", fmt::format("rejects |w| above {:.2f}", summary.snoop_limit));
  return document;
}

PlanView plan_of(const Solution& solution) {
  const Network& network = solution.network;
  PlanView view{.compass = network.compass,
                .ellipse_meaning = fmt::format("{:g} % confidence ellipse", 100 * solution.options.confidence)};
  const auto drawn = [&](int point) { return point != kNone && (solution.points[point].axes & kPlan) == kPlan; };
  for (int p = 0; p < count(network.points); ++p) {
    const PointResult& point = solution.points[p];
    using enum PlanView::Symbol;
    if (!drawn(p)) continue;
    view.marks.push_back({network.points[p].id, point.position.head<2>(),
                          (point.adjusted & kPlan) == 0 ? fixed
                          : point.station               ? station
                                                        : target,
                          square(solution.summary.confidence_factor[2]) * point.covariance.topLeftCorner<2, 2>()});
  }
  const auto add_lines = [&](const Observation& observation, PlanView::Stroke stroke) {
    for (const int end : {observation.to, observation.back}) {
      if (drawn(observation.from) && drawn(end))
        view.lines.push_back(
            {solution.points[observation.from].position.head<2>(), solution.points[end].position.head<2>(), stroke});
    }
  };
  for (int i = 0; i < count(network.observations); ++i) {
    const Observation& observation = network.observations[i];
    const bool repeated =
        i > 0 && network.observations[i - 1].points() == observation.points() && observation.kind != Kind::scale_bar;
    if (!repeated)
      add_lines(observation, observation.kind == Kind::scale_bar ? PlanView::Stroke::bar : PlanView::Stroke::sight);
  }
  for (const Suspect& suspect : solution.suspects)
    add_lines(network.observations[suspect.observation], PlanView::Stroke::suspect);
  return view;
}

}  // namespace

std::string brief(const Summary& summary) {
  std::string size =
      counted(summary.observations, "observation") + ", " + counted(summary.dof, "degree") + " of freedom";
  if (summary.dof == 0) return size;
  return size + fmt::format(", sigma0 {:.3f}, global test {}", summary.sigma0,
                            summary.global_test.significant ? "FAILED" : "passed");
}

std::string_view instrument_name(const Network& network, int instrument) {
  return instrument == kNone ? std::string_view() : network.instruments[instrument].name;
}

std::string_view component_name(Kind kind) {
  return is_vector(kind) ? "vector" : is_coordinate(kind) ? "coordinate" : traits(kind).name;
}

std::string_view role_name(const Solution& solution, int point) {
  if (solution.points[point].adjusted == 0) return "fixed";
  if (solution.network.points[point].weighted) return "weighted";
  return solution.points[point].datum ? "datum" : "free";
}

Presentation present(const Adjustment& adjustment) {
  const Solution& solution = adjustment.solution;
  std::vector<double> sigmas;
  for (const PointResult& point : solution.points) {
    if (point.adjusted != 0)
      sigmas.push_back(std::sqrt(std::max(0.0, point.covariance.trace()) / std::popcount(point.adjusted)));
  }
  const Style style(adjustment.angle_unit, adjustment.length_unit, median(sigmas), solution.summary.in_metres);
  return {style, [&, style] { return document_of(adjustment, style); }, [&] { return plan_of(solution); },
          [&](Output& out) { write_json(adjustment, out); }, solution.network.files};
}

}  // namespace sightline
