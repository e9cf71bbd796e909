#include "session/display.h"

#include <fmt/format.h>

#include "core/text.h"
#include "report/adjustment/adjustment_output.h"
#include "report/layout/render.h"

namespace sightline {
namespace {

using enum Format;

std::string three(const Vector3& values, Format format, const Style& style, bool with_sign = false) {
  std::string words;
  for (const double value : values) {
    const std::string digits = style.number(value, format);
    words += (with_sign && !digits.starts_with('-') ? "+" : "") + digits + " ";
  }
  return words + style.unit(format);
}

std::string doubt_in_words(const LivePoint& point) {
  return point.suspect ? "SUSPECT" : point.doubtful ? "DOUBTFUL" : "";
}

Sheet sheet_of(const std::string& name, const std::string& title, std::vector<SheetColumn> columns,
               std::vector<Cells> all, int shown = 100) {
  const int size = count(all);
  return {name, title, "", std::move(columns), size, [all = std::move(all)](int index) { return all[index]; }, shown};
}

Sheet stations_sheet(const Solution& solution) {
  std::vector<Cells> all;
  for (const StationResult& station : solution.stations) {
    const PointResult& point = solution.points[station.point];
    const Estimate zero = station.orientations.empty() ? Estimate() : station.orientations[0].second;
    all.push_back({solution.network.points[station.point].id, point.position.x(), point.position.y(),
                   point.position.z(), error_ellipsoid(point.covariance, point.axes).semi_axes[0], zero.value,
                   zero.sigma, station.tilt.value});
  }
  return sheet_of("session-stations", "Stations",
                  {{"id", "station"},
                   {"x", "x", length},
                   {"y", "y", length},
                   {"z", "z", length},
                   {"sigma", "largest sigma", fine_length},
                   {"orientation", "orientation", angle},
                   {"sigma_orientation", "sigma", fine_angle},
                   {"tilt", "tilt", angle}},
                  all);
}

Sheet bars_sheet(const Solution& solution) {
  std::vector<Cells> all;
  for (int i = 0; i < count(solution.observations); ++i) {
    const Observation& bar = solution.network.observations[i];
    const ObservationResult& result = solution.observations[i];
    if (bar.kind != Kind::scale_bar || result.status == Status::left_out) continue;
    all.push_back({solution.network.points[bar.from].id, solution.network.points[bar.to].id, bar.value, result.residual,
                   known(result.w) ? Cell(result.w) : Cell("checked by nothing")});
  }
  return sheet_of("session-bars", "Scale bars",
                  {{"from", "from"},
                   {"to", "to"},
                   {"length", "length", length},
                   {"residual", "residual", fine_length},
                   {"w", "w", number}},
                  all);
}

Sheet suspects_sheet(const Solution& solution) {
  std::vector<Cells> all;
  for (const Suspect& suspect : solution.suspects) {
    const Observation& observation = solution.network.observations[suspect.observation];
    const ObservationResult& result = solution.observations[suspect.observation];
    all.push_back({observation.kind == Kind::scale_bar ? "" : fmt::format("#{}", observation.source.line),
                   solution.network.describe(observation),
                   Cell(result.blunder, traits(observation.kind).angular ? fine_angle : fine_length), result.w,
                   result.status == Status::rejected ? "rejected" : "",
                   suspect.fits_point != kNone ? solution.network.points[suspect.fits_point].id : ""});
  }
  return sheet_of("session-suspects", "Suspects, the worst first: remeasure its point, or exclude its number",
                  {{"sighting", "sighting"},
                   {"observation", "observation"},
                   {"blunder", "too large by", mixed},
                   {"w", "w", number},
                   {"status", "status"},
                   {"fits_point", "fits instead"}},
                  all, 5);
}

}  // namespace

std::string describe(const Sighting& sighting, const Style& style) {
  const Measurement& measured = sighting.measurement;
  return fmt::format("  #{:<4} {} -> {}   hz {:>9}   v {:>9} {}{}", sighting.id, printable(sighting.place()),
                     printable(sighting.target), style.number(measured.hz, angle), style.number(measured.v, angle),
                     style.unit(angle), known(measured.sd) ? "   sd " + style.quantity(measured.sd, length) : "");
}

std::string describe(const LivePoint& point, const Style& style) {
  const Location& location = point.location;
  std::string words =
      fmt::format("{}{}   {}   {}   {}", printable(point.id), point.in_doubt() ? " " + doubt_in_words(point) : "",
                  three(point.position, length, style),
                  point.in_doubt() ? "uncertainty unknown"
                                   : "± " + three(normal_limit(0.05) * point.sigmas(), fine_length, style) + " (95 %)",
                  counted(location.rays, "ray"));
  if (known(location.ray_gap)) {
    const bool gon = style.unit(angle) == "gon";
    words += fmt::format(", miss {}, angle {:.0f} {}", style.quantity(location.ray_gap, fine_length),
                         location.intersection_angle / (gon ? kGon : kDegree), style.unit(angle));
  }
  if (!point.nominal.allFinite()) return words;
  const std::string verdict = verdict_in_words(point);
  if (known(point.from_model.value))
    return words + fmt::format("\n  from the model   {}{} ± {}{}", point.from_model.value > 0 ? "+" : "",
                               style.number(point.from_model.value, fine_length),
                               style.quantity(normal_limit(0.05) * point.from_model.sigma, fine_length),
                               verdict.empty() ? "" : "   " + verdict);
  return words + fmt::format("\n  from nominal   {}   length {}{}", three(point.deviation(), fine_length, style, true),
                             style.quantity(point.deviation().norm(), fine_length),
                             verdict.empty() ? "" : "   " + verdict);
}

std::array<std::string, 3> moves_to_nominal(const LivePoint& point, const Style& style, bool up) {
  const std::array<std::array<const char*, 2>, 3> ways{
      {{"← -x", "→ +x"}, {"↙ -y", "↗ +y"}, {up ? "↓ lower" : "↓ -z", up ? "↑ raise" : "↑ +z"}}};
  std::array<std::string, 3> moves;
  for (int axis = 0; axis < 3; ++axis) {
    const double move = -point.deviation()[axis];
    moves[axis] = fmt::format("{} {}", ways[axis][move > 0 ? 1 : 0], style.number(std::abs(move), fine_length));
  }
  return moves;
}

std::string verdict_in_words(const LivePoint& point) {
  switch (point.verdict()) {
    case Conformity::conforms:
      return "✓ in tolerance";
    case Conformity::does_not_conform:
      return "✕ OUT OF TOLERANCE";
    case Conformity::undecided:
      return point.in_doubt() || point.frame_rejected ? "? undecided" : "? too near the limit to say";
    default:
      return "";
  }
}

Document orientation_document(const Locator& locator, const Style& style, bool figures) {
  const Solution& solution = locator.solution();
  const Summary& summary = solution.summary;
  int targets = 0;
  int widest = kNone;
  for (int p = 0; p < count(solution.points); ++p) {
    const PointResult& point = solution.points[p];
    targets += point.axes != 0 && !point.station ? 1 : 0;
    if (known(point.ray_gap) && (widest == kNone || point.ray_gap > solution.points[widest].ray_gap)) widest = p;
  }
  const char* verdict =
      solution.negative() ? "the readings DO NOT FIT. Measure the worst suspect again; 'orientation' gives the figures"
      : summary.dof > 0   ? "the readings fit"
                          : "nothing checks the readings";
  Document document{.headline = fmt::format("{} oriented on {}: {}.", counted(count(solution.stations), "station"),
                                            counted(targets, "target"), figures ? brief(summary) : verdict),
                    .sheets = {suspects_sheet(solution)},
                    .leading_sheets = 1};
  if (figures) document.sheets.insert(document.sheets.end(), {stations_sheet(solution), bars_sheet(solution)});
  add_verdict(solution, document);
  if (widest != kNone)
    document.headline +=
        fmt::format(" The rays miss by at most {}, at {}.",
                    style.quantity(solution.points[widest].ray_gap, fine_length), solution.network.points[widest].id);
  return document;
}

Sheet points_sheet(const std::vector<LivePoint>& points) {
  std::vector<Cells> all;
  for (const LivePoint& point : points) {
    const Vector3 sigmas = point.sigmas();
    const Vector3 off = point.deviation();
    const Vector3 expanded = normal_limit(0.05) * sigmas;
    all.push_back({point.id, point.position.x(), point.position.y(), point.position.z(), sigmas.x(), sigmas.y(),
                   sigmas.z(), expanded.x(), expanded.y(), expanded.z(), off.x(), off.y(), off.z(),
                   1.0 * point.location.rays, point.location.ray_gap, point.location.intersection_angle,
                   point.in_doubt() ? doubt_in_words(point) : verdict_in_words(point), point.from_model.value});
  }
  Sheet sheet = sheet_of("session-points", "Points",
                         {{"id", "point"},
                          {"x", "x", length},
                          {"y", "y", length},
                          {"z", "z", length},
                          {"sx", "sx", fine_length, Detail::csv},
                          {"sy", "sy", fine_length, Detail::csv},
                          {"sz", "sz", fine_length, Detail::csv},
                          {"", "± x", fine_length},
                          {"", "± y", fine_length},
                          {"", "± z", fine_length},
                          {"deviation_x", "dx", fine_length},
                          {"deviation_y", "dy", fine_length},
                          {"deviation_z", "dz", fine_length},
                          {"rays", "rays", whole},
                          {"ray_gap", "miss", fine_length},
                          {"intersection_angle", "angle", angle, Detail::report},
                          {"note", "note"},
                          {"from_model", "from model", fine_length}},
                         std::move(all), count(points));
  sheet.note =
      "± is at 95 %, with the uncertainty of the stations and of the alignment. dx, dy and dz are "
      "measured minus nominal. The miss is how closely the rays meet.";
  return sheet;
}

std::string as_text(Document document, const Style& style) {
  document.title.clear();
  const std::string all = text_of([&](Output& out) { write_text(document, style, out); });
  const std::size_t first = all.find_first_not_of('\n');
  return first == std::string_view::npos ? "" : all.substr(first, all.find_last_not_of('\n') + 1 - first);
}

}  // namespace sightline
