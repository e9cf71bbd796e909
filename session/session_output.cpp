#include "session/session_output.h"

#include <fmt/format.h>

#include "core/text.h"
#include "report/inspection/inspection_output.h"
#include "report/json_parts.h"
#include "report/presentation.h"
#include "report/readings/sighting_sheets.h"
#include "session/checking.h"
#include "session/display.h"

namespace sightline {
namespace {

using enum Format;

Words doubtful(const SessionResult& result) {
  Words ids;
  for (const LivePoint& point : result.points) {
    if (point.doubtful && !point.suspect) ids.push_back(point.id);
  }
  return ids;
}

Document document_of(const SessionResult& result) {
  Document document = result.locator != nullptr ? orientation_document(*result.locator, result.style, true)
                                                : Document{.headline = "The stations are not oriented."};
  const EpochInfo& info = result.journal->epoch().info;
  document.title = fmt::format("Session in {}, epoch {}", result.journal->setup().store(), info.id);
  document.facts = {{"Orientation", document.headline},
                    {"Readings", counted(info.sightings, "sighting") +
                                     (info.complete ? "; the epoch is complete" : "; the epoch is open")}};
  document.headline = fmt::format("{} measured, in the {}.", counted(count(result.points), "point"),
                                  frame_name(result.alignment.has_value()));
  if (!doubtful(result).empty())
    document.alarms.push_back("The readings of these points do not fit each other: " +
                              list_names(doubtful(result), 40));
  if (result.negative()) document.verdict = Verdict::bad;
  for (const Diagnostic& warning : result.warnings) {
    const bool grave =
        warning.is("station_drifted") || warning.is("suspect_points") || warning.is("alignment_rejected");
    grave ? document.alarms.push_back(warning.message) : document.warnings.add(warning);
  }
  if (result.alignment && result.alignment->scale != 1) {
    const PartTemperature part = part_in_force(result.journal->setup().settings(), result.journal->epoch().notes);
    document.facts.emplace_back("Part", fmt::format("measured at {:g} degC, and scaled to 20 degC with {:g} ppm/K",
                                                    part.temperature, 1e6 * part.expansion));
  }
  for (const auto& run : result.findings.inspections)
    document.facts.emplace_back("Inspection", run->plan.files[0] + ": " + headline_of(run->inspection));
  document.inputs = {result.journal->setup().settings().file};
  document.sheets.insert(document.sheets.begin() + document.leading_sheets, points_sheet(result.points));
  const auto row = [&](int index) {
    const DriftCheck& check = result.journal->drift().checks[index];
    return Cells{check.station,
                 check.point,
                 check.hz,
                 check.v,
                 check.sd,
                 check.offset,
                 check.test.statistic,
                 check.test.critical,
                 check.test.significant ? "DRIFTED" : "steady"};
  };
  document.sheets.push_back({"session-checks",
                             "Checks for drift",
                             "Read minus expected.",
                             {{"station", "station"},
                              {"point", "point"},
                              {"hz", "hz", fine_angle},
                              {"v", "v", fine_angle},
                              {"sd", "sd", fine_length},
                              {"offset", "across", fine_length},
                              {"statistic", "T", number},
                              {"critical", "limit", number},
                              {"verdict", "verdict"}},
                             count(result.journal->drift().checks),
                             row});
  document.sheets.push_back(
      corrected_sheet("session-sightings", result.journal->setup().corrected(result.journal->epoch().sightings)));
  return document;
}

Vector3 shown_place(const SessionResult& result, const StationResult& station) {
  return result.alignment.value_or(Similarity())(result.locator->solution().points[station.point].position);
}

PlanView plan_of(const SessionResult& result) {
  if (result.locator == nullptr) return {};
  const Solution& solution = result.locator->solution();
  PlanView view{.ellipse_meaning = fmt::format("{:g} % confidence ellipse", 100 * solution.options.confidence),
                .arrow_meaning = "deviation from nominal"};
  for (const StationResult& station : solution.stations)
    view.add(solution.network.points[station.point].id, shown_place(result, station), PlanView::Symbol::station);
  for (const LivePoint& point : result.points) {
    if (point.in_doubt()) continue;
    view.add(point.id, point.position, PlanView::Symbol::target,
             square(solution.summary.confidence_factor[2]) * point.covariance,
             point.nominal.allFinite() ? point.deviation() : Vector3::Zero());
  }
  return view;
}

void write_place(JsonWriter& json, const std::string& id, const Vector3& position) {
  json.field("id", id);
  for (int axis = 0; axis < 3; ++axis) json.field(axis_name(axis), position[axis]);
}

void write_fields(const SessionResult& result, JsonWriter& json) {
  const Solution* solution = result.locator != nullptr ? &result.locator->solution() : nullptr;
  json.field("store", result.journal->setup().store());
  json.key("epoch").object([&] { write_epoch(json, result.journal->epoch().info); });
  solution != nullptr ? json.key("orientation").object([&] { write_summary(json, *solution); })
                      : json.key("orientation").null();
  json.key("alignment");
  !result.alignment ? json.null() : json.object([&] {
    write_matrix(json.key("rotation"), result.alignment->rotation, kSpace);
    write_vector(json.key("translation"), result.alignment->shift, kSpace);
    json.field("scale", result.alignment->scale);
    json.field("rms", result.verdict.rms);
    json.field("rejected", result.verdict.rejected());
    write_text_or_null(json, "fault", result.verdict.fault);
  });
  json.key("stations")
      .objects(solution != nullptr ? solution->stations : std::vector<StationResult>(),
               [&](const StationResult& station) {
                 write_place(json, solution->network.points[station.point].id, shown_place(result, station));
               });
  json.key("points").objects(result.points, [&](const LivePoint& point) { write_point(json, point); });
  json.key("checks").objects(result.journal->drift().checks, [&](const DriftCheck& check) {
    json.field("station", check.station);
    json.field("point", check.point);
    for (const auto& [key, value] :
         {std::pair("hz", check.hz), {"v", check.v}, {"sd", check.sd}, {"offset", check.offset}})
      json.field(key, value);
    write_test(json, check.test, "drifted");
  });
  const auto write_run = [&](const auto& run) { write_result(json, *run); };
  json.key("fits").array(result.findings.shapes, write_run);
  json.key("axes").array(result.findings.axes, write_run);
  json.key("inspections").array(result.findings.inspections, write_run);
}

}  // namespace

void write_point(JsonWriter& json, const LivePoint& point) {
  write_place(json, point.id, point.position);
  for (int axis = 0; axis < 3; ++axis) json.field(std::string("s") + "xyz"[axis], point.sigmas()[axis]);
  if (!point.in_doubt()) write_uncertainty(json, point.covariance, kSpace);
  json.field("rays", point.location.rays);
  json.field("ray_gap", point.location.ray_gap);
  json.field("intersection_angle", point.location.intersection_angle);
  json.field("doubtful", point.doubtful);
  json.field("suspect", point.suspect);
  json.field("tolerance", point.tolerance);
  if (known(point.from_model.value)) write_estimate(json, "from_model", point.from_model);
  write_text_or_null(json, "verdict",
                     point.verdict() != Conformity::reported ? std::string(name_of(point.verdict())) : "");
  for (const auto& [key, vector] : {std::pair("nominal", point.nominal), {"deviation", point.deviation()}})
    vector.allFinite() ? write_vector(json.key(key), vector, kSpace) : json.key(key).null();
}

bool SessionResult::negative() const {
  return locator == nullptr || locator->solution().negative() || !doubtful(*this).empty() ||
         !journal->drift().warnings().empty() || verdict.rejected() ||
         std::ranges::any_of(findings.inspections,
                             [](const auto& run) { return run->inspection.verdict != Conformity::conforms; });
}

std::string frame_name(bool aligned) { return aligned ? "part's frame" : "frame of the orientation"; }

SessionResult result_of(Session& session) {
  SessionResult result{&session.journal,
                       session.style,
                       session.geometry.locator(),
                       {},
                       session.geometry.points(),
                       session.geometry.alignment_verdict(),
                       session.journal.drift().warnings(),
                       session.findings};
  for (const Diagnostics& more : {result.verdict.warnings(), unchecked_readings(session), session.warnings()})
    result.warnings.append(more);
  if (const Alignment* frame = session.geometry.alignment()) result.alignment = frame->motion();
  return result;
}

Presentation present(const SessionResult& result) {
  Diagnostics warnings = result.warnings;
  if (result.locator != nullptr) warnings.prepend(result.locator->solution().warnings);
  return {result.style,
          [&] { return document_of(result); },
          [&] { return plan_of(result); },
          json_document("session", warnings, [&](JsonWriter& json) { write_fields(result, json); }),
          {result.journal->setup().settings().file, result.journal->setup().store()}};
}

}  // namespace sightline
