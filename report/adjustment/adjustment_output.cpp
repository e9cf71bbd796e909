#include "report/adjustment/adjustment_output.h"

#include <fmt/format.h>

#include <bit>

#include "core/geoid_grid.h"
#include "core/lists.h"
#include "core/text.h"
#include "report/adjustment/frame_output.h"
#include "report/phrases.h"

namespace sightline {
namespace {

std::string headline_of(const Solution& solution) {
  const Summary& summary = solution.summary;
  if (summary.dof == 0) return "Computed, but not checked: the network has no redundancy.";
  std::string text = describe_global_test(summary);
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

std::vector<std::string> advice_of(const Solution& solution) {
  const Summary& summary = solution.summary;
  if (summary.dof == 0)
    return {
        "A blunder cannot show in this network. Measure more, such as from another station, before you rely on it."};
  std::vector<std::string> advice;
  const bool suspects = count(solution.suspects) > summary.rejected;
  if (summary.global_test.significant) {
    advice.emplace_back("Do not use these coordinates yet: the readings disagree by more than their sigmas allow.");
    if (suspects)
      advice.emplace_back(
          "Check the first suspect below for a wrong name, target or height, and measure it again. "
          "One blunder makes its neighbours suspect too; --snoop rejects blunders one by one.");
    advice.emplace_back(
        "If no reading stands out, a station moved or the sigmas are too hopeful; see the variance "
        "components, and --reweight.");
  } else if (solution.ambiguous()) {
    advice.emplace_back(
        "Do not use these coordinates yet: others fit the readings as well. Give rough coordinates, or measure more.");
  } else {
    advice.emplace_back("The readings agree with each other. Use the coordinates with the sigmas under Points.");
    if (suspects) advice.emplace_back("If a suspect below touches a point that matters, measure that again.");
  }
  if (summary.rejected > 0)
    advice.emplace_back("Find out why the rejected readings were wrong, or measure them again.");
  if (!summary.in_metres) advice.emplace_back("Add a scale bar or a distance: without one, no length is in metres.");
  return advice;
}

Document document_of(const Adjustment& adjustment, const Style& style) {
  const Solution& solution = adjustment.solution;
  const Summary& summary = solution.summary;
  const EarthOptions& earth = solution.options.earth;
  Document document{.title = "Adjustment of " + solution.network.files.front(),
                    .headline = headline_of(solution),
                    .sheets = sheets_of(adjustment),
                    .leading_sheets = 1,
                    .inputs = solution.network.files,
                    .figures =
                        [&, style] {
                          std::vector<Figure> figures = body_figures(solution, style);
                          std::ranges::move(residual_figures(solution), std::back_inserter(figures));
                          return figures;
                        },
                    .advice = advice_of(solution)};
  add_verdict(solution, document);
  document.facts = {
      {"Observations",
       fmt::format("{} used, {} rejected, {} left out", summary.observations, summary.rejected, summary.left_out)},
      {"Unknowns", fmt::format("{}, with a datum defect of {}", summary.unknowns, summary.defect)},
      {"Datum", datum_of(solution)},
      {"Earth", earth.round ? fmt::format("a sphere of {:.0f} m that touches z = 0 at x {}, y {}; refraction {}",
                                          earth.radius, earth.origin[0], earth.origin[1], earth.refraction)
                            : "flat"},
      {"Sigmas", describe_sigmas(summary)}};
  if (earth.geoid) document.facts.emplace_back("Geoid", earth.geoid->file());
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

}  // namespace

void add_verdict(const Solution& solution, Document& document) {
  document.verdict = solution.negative() ? Verdict::bad : solution.passed() ? Verdict::good : Verdict::open;
  document.take_warnings(solution.warnings);
}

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
  const std::string_view name = traits(kind).name;
  return axis_of(kind) == kNone ? name : name.substr(0, name.rfind('_'));
}

Format fine_format(Kind kind) {
  return kind == Kind::scale ? Format::strain : traits(kind).angular ? Format::fine_angle : Format::fine_length;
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
