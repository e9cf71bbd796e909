#include "session/session_output.h"

#include <fmt/format.h>

#include "core/text.h"
#include "report/inspection/inspection_output.h"
#include "report/json_parts.h"
#include "report/presentation.h"
#include "report/readings/sighting_sheets.h"
#include "session/display.h"

namespace sightline {
namespace {

using enum Format;

/// The stations whose last check found drift, and which have not been moved since.
Words drifted(const SessionResult& result) {
  std::map<std::string, bool> last;
  for (const DriftCheck& check : result.checks) {
    if (check.setup == result.journal->setup_of(check.station)) last[check.station] = check.test.significant;
  }
  Words stations;
  for (const auto& [station, significant] : last) {
    if (significant) stations.push_back(station);
  }
  return stations;
}

Words doubtful(const SessionResult& result) {
  Words ids;
  for (const LivePoint& point : result.points) {
    if (point.doubtful) ids.push_back(point.id);
  }
  return ids;
}

Document document_of(const SessionResult& result) {
  Document document = result.locator != nullptr ? orientation_document(*result.locator, result.style)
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
  if (!drifted(result).empty())
    document.alarms.push_back("These stations have drifted: " + list_names(drifted(result)));
  if (result.negative()) document.verdict = Verdict::bad;
  document.warnings.append(result.warnings);
  for (const auto& run : result.findings.inspections)
    document.facts.emplace_back("Inspection", run->plan.files[0] + ": " + headline_of(run->inspection));
  document.inputs = {result.journal->setup().settings().file};
  document.sheets.insert(document.sheets.begin() + document.leading_sheets, points_sheet(result.points));
  const auto row = [&](int index) {
    const DriftCheck& check = result.checks[index];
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
                             count(result.checks),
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
    if (point.doubtful) continue;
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
  });
  json.key("stations")
      .objects(solution != nullptr ? solution->stations : std::vector<StationResult>(),
               [&](const StationResult& station) {
                 write_place(json, solution->network.points[station.point].id, shown_place(result, station));
               });
  json.key("points").objects(result.points, [&](const LivePoint& point) { write_point(json, point); });
  json.key("checks").objects(result.checks, [&](const DriftCheck& check) {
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
  if (!point.doubtful) write_uncertainty(json, point.covariance, kSpace);
  json.field("rays", point.location.rays);
  json.field("ray_gap", point.location.ray_gap);
  json.field("intersection_angle", point.location.intersection_angle);
  json.field("doubtful", point.doubtful);
  for (const auto& [key, vector] : {std::pair("nominal", point.nominal), {"deviation", point.deviation()}})
    vector.allFinite() ? write_vector(json.key(key), vector, kSpace) : json.key(key).null();
}

bool SessionResult::negative() const {
  return locator == nullptr || locator->solution().negative() || !doubtful(*this).empty() || !drifted(*this).empty() ||
         std::ranges::any_of(findings.inspections,
                             [](const auto& run) { return run->inspection.verdict != Conformity::conforms; });
}

std::string frame_name(bool aligned) { return aligned ? "part's frame" : "frame of the orientation"; }

SessionResult result_of(Session& session) {
  SessionResult result{&session.journal,          session.style,  session.geometry.locator(), {},
                       session.geometry.points(), session.checks, session.warnings,           session.findings};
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
