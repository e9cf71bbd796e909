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
  std::string words = fmt::format("{}{}   {}   sigma {}   {}", printable(point.id), point.doubtful ? " DOUBTFUL" : "",
                                  three(point.position, length, style),
                                  point.doubtful ? "unknown" : three(point.sigmas(), fine_length, style),
                                  counted(location.rays, "ray"));
  if (known(location.ray_gap)) {
    const bool gon = style.unit(angle) == "gon";
    words += fmt::format(", miss {}, angle {:.0f} {}", style.quantity(location.ray_gap, fine_length),
                         location.intersection_angle / (gon ? kGon : kDegree), style.unit(angle));
  }
  if (!point.nominal.allFinite()) return words;
  return words + fmt::format("\n  from nominal   {}   length {}", three(point.deviation(), fine_length, style, true),
                             style.quantity(point.deviation().norm(), fine_length));
}

Document orientation_document(const Locator& locator, const Style& style) {
  const Solution& solution = locator.solution();
  const Summary& summary = solution.summary;
  int targets = 0;
  int widest = kNone;
  for (int p = 0; p < count(solution.points); ++p) {
    const PointResult& point = solution.points[p];
    targets += point.axes != 0 && !point.station ? 1 : 0;
    if (known(point.ray_gap) && (widest == kNone || point.ray_gap > solution.points[widest].ray_gap)) widest = p;
  }
  Document document{.headline = fmt::format("{} oriented on {}: {}.", counted(count(solution.stations), "station"),
                                            counted(targets, "target"), brief(summary)),
                    .sheets = {suspects_sheet(solution), stations_sheet(solution), bars_sheet(solution)},
                    .leading_sheets = 1};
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
    all.push_back({point.id, point.position.x(), point.position.y(), point.position.z(), sigmas.x(), sigmas.y(),
                   sigmas.z(), off.x(), off.y(), off.z(), 1.0 * point.location.rays, point.location.ray_gap,
                   point.location.intersection_angle, point.doubtful ? "DOUBTFUL" : ""});
  }
  Sheet sheet = sheet_of("session-points", "Points",
                         {{"id", "point"},
                          {"x", "x", length},
                          {"y", "y", length},
                          {"z", "z", length},
                          {"sx", "sx", fine_length},
                          {"sy", "sy", fine_length},
                          {"sz", "sz", fine_length},
                          {"deviation_x", "dx", fine_length},
                          {"deviation_y", "dy", fine_length},
                          {"deviation_z", "dz", fine_length},
                          {"rays", "rays", whole},
                          {"ray_gap", "miss", fine_length},
                          {"intersection_angle", "angle", angle, Detail::report},
                          {"note", "note"}},
                         std::move(all), count(points));
  sheet.note =
      "sx, sy and sz are one sigma, with the uncertainty of the stations and of the alignment. dx, dy and dz are "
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
