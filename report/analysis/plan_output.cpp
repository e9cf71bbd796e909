#include "report/analysis/plan_output.h"

#include <fmt/format.h>

#include "core/lists.h"
#include "core/text.h"
#include "report/analysis/analysis_parts.h"
#include "report/json_parts.h"

namespace sightline {
namespace {

std::vector<CarriedPoint> points_in(const PlanRun& run) {
  const Solution& solution = run.prediction.solution;
  std::vector<CarriedPoint> points;
  for (int p = 0; p < count(solution.points); ++p) {
    const Point& point = solution.network.points[p];
    points.push_back({point.id, Vector3(point.given.data()),
                      solution.points[p].axes != 0 ? solution.points[p].covariance : Matrix3::Constant(kMissing)});
  }
  return points;
}

std::string id_of(const PlanRun& run, int point) { return point == kNone ? "" : run.job.plan.network.points[point].id; }

/// Those whose blunders would do most harm first.
std::vector<int> by_weakness(const Solution& solution) {
  std::vector<int> order = indices(count(solution.observations));
  std::erase_if(order, [&](int i) { return solution.observations[i].status != Status::used; });
  std::ranges::stable_sort(order, {}, [&](int i) {
    return known(solution.observations[i].mdb_shift) ? -solution.observations[i].mdb_shift : -kInfinity;
  });
  return order;
}

void write_checks(JsonWriter& json, const PlanRun& run) {
  const PlanRequirement& requirement = run.job.requirement;
  json.key("requirement").object([&] {
    json.field("sigma", requirement.sigma);
    json.field("tolerance", requirement.tolerance);
    json.field("movement", requirement.movement);
  });
  if (run.criterion) {
    json.key("criterion").object([&] {
      json.field("worst_ratio", run.criterion->worst);
      json.field("best_ratio", run.criterion->best);
      json.field("met", run.criterion->worst <= 1);
      json.key("weakest").array(run.job.plan.network.ids(run.criterion->weakest));
    });
  }
  json.key("monte_carlo").object([&] {
    json.field("trials", run.trials.trials);
    json.field("failed", run.trials.failed);
    write_estimate(json, "ratio", run.trials.ratio);
    json.field("coverage", run.trials.coverage);
    json.field("false_alarms", run.trials.alarms);
  });
  if (!run.suggestion) return;
  json.key("suggestion").object([&] {
    json.field("goal", kPlanGoalNames[static_cast<int>(run.job.search.goal)]);
    json.field("before", run.suggestion->before);
    json.field("after", run.suggestion->after);
  });
}

void write_plan(JsonWriter& json, const PlanRun& run) {
  const Solution& solution = run.prediction.solution;
  const std::vector<CarriedPoint> points = points_in(run);
  const Axes axes = run.job.plan.axes();
  json.field("met", run.met());
  json.key("summary").object([&] {
    json.field("observations", solution.summary.observations);
    json.field("unknowns", solution.summary.unknowns);
    json.field("defect", solution.summary.defect);
    json.field("dof", solution.summary.dof);
    json.field("confidence", solution.options.confidence);
    json.field("alpha", solution.options.alpha);
    json.field("power", solution.options.power);
  });
  write_checks(json, run);
  json.key("stations").objects(run.job.plan.stations, [&](const PlannedStation& station) {
    write_point(json, points[station.point], axes);
  });
  json.key("points").objects(indices(count(run.prediction.targets)), [&](int k) {
    const PredictedTarget& target = run.prediction.targets[k];
    write_point(json, points[target.point], axes);
    json.field("determined", target.determined);
    json.field("rays", solution.points[target.point].rays);
    json.field("longest_axis", target.longest_axis);
    json.field("confidence_axis", run.expanded(target));
    json.field("detectable_movement", target.detectable);
    json.field("simulated_rms", run.trials.rms[k]);
    json.field("met", run.meets(target));
  });
  json.key("observations").objects(by_weakness(solution), [&](int i) {
    const Observation& observation = solution.network.observations[i];
    const ObservationResult& result = solution.observations[i];
    json.field("kind", traits(observation.kind).name);
    json.field("from", id_of(run, observation.from));
    json.field("to", id_of(run, observation.to));
    for (const auto& [key, value] : {std::pair("sigma", result.sigma),
                                     {"redundancy", result.redundancy},
                                     {"mdb", result.mdb},
                                     {"mdb_shift", result.mdb_shift}})
      json.field(key, value);
  });
}

Sheet target_sheet(const PlanRun& run) {
  const std::vector<PredictedTarget>& targets = run.prediction.targets;
  std::vector<int> order = indices(count(targets));
  std::ranges::stable_sort(order, {}, [&](int k) {
    return std::pair(run.meets(targets[k]), targets[k].determined ? -targets[k].longest_axis : -kInfinity);
  });
  return {
      .name = "targets",
      .title = "Targets, the weakest first",
      .note =
          "The axis is the longest semi-axis of the standard ellipsoid. The movement is the least that two such "
          "surveys "
          "will detect in any direction. The error is the root of the sum of the variances.",
      .columns = {{"id", "target"},
                  {"rays", "rays", Format::whole},
                  {"longest_axis", "axis", Format::fine_length},
                  {"confidence_axis", fmt::format("at {:g} %", 100 * run.job.plan.options.confidence),
                   Format::fine_length},
                  {"detectable_movement", "movement", Format::fine_length},
                  {"error", "error", Format::fine_length},
                  {"simulated_rms", "simulated", Format::fine_length},
                  {"verdict", "verdict"}},
      .rows = count(order),
      .row =
          [&run, order](int row) {
            const PredictedTarget& target = run.prediction.targets[order[row]];
            const PointResult& point = run.prediction.solution.points[target.point];
            return Cells{
                id_of(run, target.point),   1.0 * point.rays,
                target.longest_axis,        run.expanded(target),
                target.detectable,          target.determined ? std::sqrt(point.covariance.trace()) : kMissing,
                run.trials.rms[order[row]], !target.determined ? "not determined" : run.meets(target) ? "" : "not met"};
          },
      .terminal_rows = 20,
      .verdict = [&run, order](
                     int row) { return run.meets(run.prediction.targets[order[row]]) ? Verdict::good : Verdict::bad; }};
}

Sheet reliability_sheet(const PlanRun& run) {
  const std::vector<int> order = by_weakness(run.prediction.solution);
  return {
      "observations",
      "Reliability, the least checked first",
      "The MDB is the smallest blunder that the w-test finds, and its shift how far one of that size moves a point. "
      "Without them, nothing checks the reading.",
      {{"kind", "kind"},
       {"from", "from"},
       {"to", "to"},
       {"redundancy", "r", Format::ratio},
       {"mdb", "MDB", Format::mixed},
       {"mdb_shift", "its shift", Format::fine_length}},
      count(order),
      [&run, order](int row) {
        const Observation& observation = run.prediction.solution.network.observations[order[row]];
        const ObservationResult& result = run.prediction.solution.observations[order[row]];
        return Cells{traits(observation.kind).name,
                     id_of(run, observation.from),
                     id_of(run, observation.to),
                     result.redundancy,
                     {result.mdb, traits(observation.kind).angular ? Format::fine_angle : Format::fine_length},
                     result.mdb_shift};
      },
      6};
}

std::vector<Figure> figures_of(const PlanRun& run) {
  std::array<std::vector<double>, 4> values;
  for (int k = 0; k < count(run.prediction.targets); ++k) {
    const PredictedTarget& target = run.prediction.targets[k];
    values[0].push_back(1e3 * run.expanded(target));
    values[1].push_back(1e3 * target.detectable);
    values[2].push_back(target.determined
                            ? 1e3 * std::sqrt(run.prediction.solution.points[target.point].covariance.trace())
                            : kMissing);
    values[3].push_back(1e3 * run.trials.rms[k]);
  }
  const auto chart_of = [&](int first, const char* bars, const char* dots) {
    Chart chart{"Target, in the order of the table of points",
                "mm",
                {numbered_bars(bars, values[first]), numbered_bars(dots, values[first + 1], 1)}};
    chart.series[1].mark = Chart::Mark::dots;
    return chart;
  };
  Chart reach = chart_of(0, "longest confidence semi-axis", "smallest detectable movement");
  if (known(run.job.requirement.tolerance)) reach.levels.push_back({1e3 * run.job.requirement.tolerance, "tolerance"});
  if (known(run.job.requirement.movement)) reach.levels.push_back({1e3 * run.job.requirement.movement, "movement"});
  std::vector<Figure> figures{{"What each target will reach", "", draw_chart(reach), true}};
  if (run.trials.trials > 0)
    figures.push_back({"Monte Carlo check", "The root mean square length of each target's error.",
                       draw_chart(chart_of(2, "predicted", "simulated")), true});
  return figures;
}

std::string headline_of(const PlanRun& run, const Style& style) {
  const std::vector<PredictedTarget>& targets = run.prediction.targets;
  double longest = 0;
  int failing = 0;
  int undetermined = 0;
  for (const PredictedTarget& target : targets) {
    longest = std::fmax(longest, run.expanded(target));
    failing += run.meets(target) ? 0 : 1;
    undetermined += target.determined ? 0 : 1;
  }
  const std::string verdict = failing > 0
                                  ? fmt::format("NOT MET at {} of {}.", failing, counted(count(targets), "target"))
                              : !run.met()                ? "NOT MET: the criterion matrix allows less."
                              : run.job.requirement.any() ? "The requirement is met."
                                                          : "No requirement is set.";
  if (undetermined > 0) return fmt::format("{} {} will not be determined.", verdict, counted(undetermined, "target"));
  return fmt::format("{} The weakest target is within {} at {:g} %.", verdict,
                     style.quantity(longest, Format::fine_length), 100 * run.job.plan.options.confidence);
}

std::vector<std::string> advice_of(const PlanRun& run) {
  if (run.met())
    return {
        "Set up as planned. The prediction is as good as the plan's sigmas, which the global test of the survey "
        "will check."};
  std::vector<std::string> advice{
      "Give the weakest targets another ray or a wider angle between their rays, or measure with more repeats."};
  if (!run.suggestion)
    advice.emplace_back("With a [[region]] for each station, --suggest axis looks for better places.");
  return advice;
}

Document document_of(const PlanRun& run, const Style& style) {
  const Solution& solution = run.prediction.solution;
  const auto fine = [&](double value) { return style.quantity(value, Format::fine_length); };
  Document document{.title = (run.suggestion ? "Suggested plan for " : "Plan of ") + solution.network.files.front(),
                    .verdict = !run.met()                  ? Verdict::bad
                               : run.job.requirement.any() ? Verdict::good
                                                           : Verdict::open,
                    .headline = headline_of(run, style),
                    .facts = size_facts(solution.summary),
                    .inputs = solution.network.files,
                    .figures = [&run] { return figures_of(run); },
                    .advice = advice_of(run)};
  document.take_warnings(run.warnings);
  const PlanRequirement& requirement = run.job.requirement;
  for (const auto& [name, value] : {std::pair("Required sigma", requirement.sigma),
                                    {"Required tolerance", requirement.tolerance},
                                    {"Movement to detect", requirement.movement}}) {
    if (known(value)) document.facts.emplace_back(name, fine(value));
  }
  if (run.criterion) {
    document.facts.emplace_back(
        "Criterion matrix",
        fmt::format("{}: sigmas are {:.2f} to {:.2f} of those allowed; weakest at {}",
                    run.criterion->worst <= 1 ? "met" : "not met", run.criterion->best, run.criterion->worst,
                    list_names(solution.network.ids(run.criterion->weakest))));
  }
  if (const PlanTrials& trials = run.trials; trials.trials > trials.failed) {
    document.facts.emplace_back(
        "Monte Carlo",
        fmt::format("{} adjustments: errors {:.3f} ± {:.3f} of those predicted, {:.1f} % within their ellipsoids",
                    trials.trials, trials.ratio.value, trials.ratio.sigma, 100 * trials.coverage));
  }
  const std::vector<CarriedPoint> points = points_in(run);
  if (run.suggestion) {
    document.facts.emplace_back(fmt::format("Goal ({})", kPlanGoalNames[static_cast<int>(run.job.search.goal)]),
                                fine(run.suggestion->after) + "; as given " + fine(run.suggestion->before));
    std::vector<CarriedPoint> moved;
    for (int p = 0; p < count(points); ++p) {
      if (std::ranges::find(run.job.search.regions, p, &PlanRegion::point) != run.job.search.regions.end())
        moved.push_back(points[p]);
    }
    document.sheets.emplace_back(point_sheet(moved, "Suggested places")).name = "suggested";
  }
  document.sheets.insert(document.sheets.end(),
                         {target_sheet(run), reliability_sheet(run), point_sheet(points, "Stations and targets")});
  document.sheets.back().terminal_rows = 0;
  return document;
}

PlanView view_in(const PlanRun& run) {
  PlanView view = view_of(points_in(run));
  const Network& network = run.prediction.solution.network;
  for (int p = 0; p < count(network.points); ++p) {
    if (network.points[p].axes_with(Role::fixed) != 0) view.marks[p].symbol = PlanView::Symbol::fixed;
  }
  for (const PlannedStation& station : run.job.plan.stations)
    view.marks[station.point].symbol = PlanView::Symbol::station;
  for (const Observation& one : network.observations) {
    if (one.kind == Kind::direction || one.kind == Kind::scale_bar)
      view.lines.push_back({view.marks[one.from].position, view.marks[one.to].position,
                            one.kind == Kind::direction ? PlanView::Stroke::sight : PlanView::Stroke::bar});
  }
  return view;
}

}  // namespace

Presentation present(const PlanRun& run) {
  const Style style = style_for(points_in(run), run.job.length_unit, true, run.job.angle_unit);
  return {style, [&run, style] { return document_of(run, style); }, [&run] { return view_in(run); },
          json_document("plan", run.warnings, [&run](JsonWriter& json) { write_plan(json, run); }),
          run.job.plan.network.files};
}

}  // namespace sightline
