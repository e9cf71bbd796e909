#include "pipeline/survey/part_frame.h"

#include <map>

#include "core/text.h"
#include "io/job/job.h"
#include "io/job/observation_table.h"
#include "io/text/text_file.h"
#include "pipeline/survey/session_notes.h"

namespace sightline {
namespace {

/// The ids after each of `plane`, `line` and `point`.
std::array<std::vector<std::string>, 3> split_construction(const std::vector<std::string>& words) {
  const std::array<std::string, 3> keywords{"plane", "line", "point"};
  std::array<std::vector<std::string>, 3> parts;
  int part = kNone;
  for (const std::string& word : words) {
    if (part < 2 && word == keywords[part + 1]) {
      ++part;
    } else if (part != kNone) {
      parts[part].push_back(word);
    }
  }
  if (count(parts[2]) != 1) throw ValueError("write it like: align plane A B C line A B point A");
  return parts;
}

}  // namespace

Nominals read_nominals(const std::string& path, const Setting& settings, Diagnostics* warnings) {
  std::vector<std::string> overrides = decoding_overrides(settings, "nominals");
  overrides.push_back("units.length=" + read_units(settings).length.name);
  const Job table = read_job(path, overrides);
  if (warnings != nullptr) warnings->append(table.warnings);
  Nominals nominals;
  for (const Point& point : table.network.points) {
    if (point.given_axes() != kSpace) throw InputError(path, point.source.line, "a nominal point needs id, x, y and z");
    nominals.emplace_back(point.id, Vector3(point.given.data()));
  }
  return nominals;
}

Nominals nominals_in_force(const Setting& settings, const std::vector<Note>& notes, Diagnostics* warnings) {
  if (const Note* note = session_notes::latest(notes, session_notes::kNominals))
    return read_nominals(note->text, settings, warnings);
  if (const Setting* named = settings.find("nominals")) return read_nominals(named->named_file(), settings, warnings);
  return {};
}

std::vector<std::string> alignment_words(const std::vector<Note>& notes) {
  const Note* note = session_notes::latest(notes, session_notes::kAlign);
  return note == nullptr || note->text == "off" ? std::vector<std::string>() : session_notes::words_of(*note);
}

FrameRecipe frame_recipe(const std::vector<std::string>& words, const Nominals& nominals) {
  std::array<std::vector<std::string>, 3> parts{{{words.begin() + 1, words.end()}}};
  if (words[0] != "fit") parts = split_construction(words);
  const std::map<std::string, Vector3> by_id(nominals.begin(), nominals.end());
  std::vector<std::string> points;
  std::vector<Vector3> nominal;
  for (const std::vector<std::string>& part : parts) {
    for (const std::string& id : part) {
      points.push_back(id);
      if (const auto found = by_id.find(id); found != by_id.end()) {
        nominal.push_back(found->second);
      } else if (words[0] == "fit") {
        throw GeometryError(quote(id) + " has no nominal; name a table that has it with: nominals FILE");
      }
    }
  }
  if (words[0] == "fit") return {points, best_fit(nominal)};
  if (nominal.size() != points.size()) nominal.clear();
  return {points, plane_line_point(count(parts[0]), count(parts[1]), nominal)};
}

}  // namespace sightline
