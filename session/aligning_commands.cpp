#include <fmt/format.h>

#include <filesystem>

#include "core/text.h"
#include "io/job/observation_table.h"
#include "pipeline/survey/session_notes.h"
#include "session/display.h"
#include "session/session.h"

namespace sightline {
namespace {

// The commands that decide the part's frame.

void nominals(Session& session, const Words& words) {
  Diagnostics remarks;
  const int size = count(read_nominals(words[0], session.journal.setup().settings(), &remarks));
  read_tolerances(words[0], session.journal.setup().settings());
  for (const Diagnostic& remark : remarks) session.warn(remark);
  session.record({session_notes::note_of(session_notes::kNominals,
                                         {std::filesystem::absolute(words[0]).lexically_normal().string()})});
  session.say(counted(size, "nominal point") + ". With three of them measured: align");
}

void take_model(Session& session, const Words& words) {
  if (words == Words{"off"}) {
    session.record({session_notes::note_of(session_notes::kModel)});
    return session.say("Points are not compared with a model.");
  }
  if (!words.empty()) {
    Words all = words;
    // A model that cannot be read is refused before it is recorded.
    const LiveModel trial(all, read_units(session.journal.setup().settings()).length);
    for (const Diagnostic& remark : trial.model().warnings) session.warn(remark);
    all[0] = std::filesystem::absolute(all[0]).lexically_normal().string();
    session.record({session_notes::note_of(session_notes::kModel, all)});
  }
  const LiveModel* live = session.geometry.model();
  if (!session.geometry.model_failure().empty()) throw ValueError(session.geometry.model_failure());
  if (live == nullptr)
    return session.say("There is no model. Name one, as in: model part.step offset=19.05mm tolerance=0.2mm");
  const auto [low, high] = live->model().mesh.box();
  session.say(
      fmt::format("The model has {} and is {} across. In the part's frame, each point near it that has no nominal "
                  "shows its deviation.",
                  counted(live->model().faces(), live->model().exact() ? "face" : "triangle"),
                  session.style.quantity((high - low).norm(), Format::length)));
}

void show_alignment(Session& session) {
  const Words words = alignment_words(session.journal.epoch().notes);
  std::vector<LivePoint> used = session.geometry.points();
  std::erase_if(
      used, [&](const LivePoint& point) { return std::find(words.begin() + 1, words.end(), point.id) == words.end(); });
  double squares = 0;
  for (const LivePoint& point : used) squares += point.deviation().squaredNorm() / count(used);
  const AlignmentVerdict verdict = session.geometry.alignment_verdict();
  const std::string fit = !verdict.fault.empty() ? "DO NOT FIT: they " : words[0] == "fit" ? "fit: they " : "";
  const Document document{
      .headline = fmt::format(
          "Aligned {} {}{}. Coordinates are now in the part's frame.",
          words[0] == "fit" ? "by best fit on" : "by plane, line and point on", counted(count(used), "point"),
          known(squares) ? fmt::format(", which {}are {} from nominal (rms)", fit,
                                       session.style.quantity(std::sqrt(squares), Format::fine_length))
                         : ""),
      .sheets = {points_sheet(used)}};
  session.say(as_text(document, session.style));
  for (const LivePoint& point : used) {
    if (point.doubtful) session.warn("doubtful_point", point.id + " is doubtful, and so is the frame; remeasure it");
  }
  session.remind(verdict.warnings());
  session.remind(session.journal.drift().warnings());
}

void accept_alignment(Session& session) {
  const AlignmentVerdict verdict = session.geometry.alignment_verdict();
  if (!verdict.rejected()) return session.say("No alignment is rejected, so there is nothing to accept.");
  session.record({session_notes::note_of(session_notes::kAccept, {fmt::format("{}", verdict.rms)})});
  session.remind(session.geometry.alignment_verdict().warnings());
}

/// The points of the best fit that is in force, or else all that are measured and have a nominal.
Words fitted_points(Session& session, bool in_force) {
  Words words = alignment_words(session.journal.epoch().notes);
  if (in_force && !words.empty() && words[0] == "fit") return words;
  words = {"fit"};
  for (const auto& [id, place] : session.geometry.nominals()) {
    if (session.geometry.measured_place(id).allFinite()) words.push_back(id);
  }
  return words;
}

void align(Session& session, const Words& words) {
  if (words == Words{"off"}) {
    session.record({session_notes::note_of(session_notes::kAlign, words)});
    return session.say("Coordinates are in the frame of the orientation.");
  }
  session.locator();
  if (words == Words{"accept"}) return accept_alignment(session);
  Words all = words;
  if (words.empty() || words[0] == "without") {
    all = fitted_points(session, !words.empty());
    for (int i = 1; i < count(words); ++i) {
      if (std::erase(all, words[i]) == 0) throw ValueError(quote(words[i]) + " is not among the points of the fit");
    }
  } else if (words[0] != "plane") {
    all.insert(all.begin(), "fit");
  }
  session.geometry.alignment_of(all);
  session.record({session_notes::note_of(session_notes::kAlign, all)});
  show_alignment(session);
}

void part(Session& session, const Words& words) {
  const Setting& settings = session.journal.setup().settings();
  if (!words.empty()) {
    const Note note = session_notes::note_of(session_notes::kPart, words == Words{"off"} ? Words() : quantities(words));
    if (count(session_notes::words_of(note)) > 4) throw ValueError("write it like: part 28 degC 23 ppm/K");
    part_in_force(settings, {note});
    session.record({note});
  }
  const PartTemperature now = part_in_force(settings, session.journal.epoch().notes);
  if (!known(now.temperature))
    return session.say("The part is taken to be at 20 degC. Otherwise, as in: part 28 degC 23 ppm/K");
  session.say(fmt::format(
      "The part is at {:g} degC and expands by {:g} ppm/K. In its frame, lengths are scaled to 20 degC: by {:+.0f} ± "
      "{:.0f} ppm (95 %).",
      now.temperature, 1e6 * now.expansion, 1e6 * (now.scale() - 1), 1e6 * normal_limit(0.05) * now.sigma_scale()));
  if (!words.empty() && session.geometry.alignment() != nullptr) show_alignment(session);
}

}  // namespace

std::vector<SessionCommand> aligning_commands() {
  return {{"align", "[POINT...] | without POINT... | accept | plane A B C... line A B... point A | off",
           "Go to the part's frame: by best fit to the nominals, or by plane, line and point", align, 0, kAnyNumber},
          {"model", "[FILE [offset=LENGTH] [tolerance=LENGTH] [unit=UNIT] | off]",
           "Show each point's deviation from a STEP or STL model", take_model, 0, 5},
          {"nominals", "FILE", "Read the nominal points, a table id,x,y,z and perhaps tolerance", nominals, 1, 1},
          {"part", "[TEMPERATURE EXPANSION [SIGMA SIGMA] | off]",
           "Scale the part to 20 degC, as in: part 28 degC 23 ppm/K", part, 0, 8}};
}

}  // namespace sightline
