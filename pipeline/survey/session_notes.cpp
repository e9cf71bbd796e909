#include "pipeline/survey/session_notes.h"

#include <fmt/format.h>

#include <map>

#include "core/text.h"
#include "pipeline/survey/setup.h"

namespace sightline::session_notes {
namespace {

/// The list of tables under a key, made if there is none.
std::vector<Setting>& tables_of(Setting& settings, const std::string& key) {
  put(settings, {Setting::Type::list, key, key, settings.file, 0, "", settings.items_of(key)});
  return settings.members.back().members;
}

}  // namespace

Note note_of(const char* kind, const std::vector<std::string>& words) {
  return {.kind = kind, .text = fmt::format("{}", fmt::join(words, "\t"))};
}

std::vector<std::string> words_of(const Note& note) {
  return note.text.empty() ? std::vector<std::string>() : split(note.text, '\t');
}

const Note* latest(const std::vector<Note>& notes, std::string_view kind) {
  const auto found =
      std::find_if(notes.rbegin(), notes.rend(), [&](const Note& note) { return !note.undone && note.kind == kind; });
  return found != notes.rend() ? &*found : nullptr;
}

void apply_to_settings(const Note& note, Setting& settings) {
  if (note.kind != kBar && note.kind != kStation) return;
  const std::vector<std::string> words = words_of(note);
  Setting table{.file = note.kind};
  if (note.kind == kBar) {
    const std::array keys{"from", "to", "length", "sigma"};
    for (int i = 0; i < count(keys); ++i) put(table, text_setting(table, keys[i], words.at(i)));
    tables_of(settings, "scale_bar").push_back(table);
    return;
  }
  put(table, text_setting(table, "id", words.at(0)));
  put(table, text_setting(table, "url", words.at(1)));
  for (int i = 2; i < count(words); ++i) override_setting(table, words[i]);
  std::vector<Setting>& stations = tables_of(settings, "station");
  const auto same =
      std::ranges::find_if(stations, [&](const Setting& station) { return station.require("id").text() == words[0]; });
  if (same == stations.end()) return stations.push_back(table);
  for (const Setting& member : table.members) put(*same, member);
}

Weather weather_of(const Note& note) {
  const std::vector<std::string> words = words_of(note);
  const std::array keys{"temperature", "pressure", "humidity"};
  Setting table{.file = note.kind};
  for (int i = 0; i < std::min(count(words), count(keys)); ++i) put(table, text_setting(table, keys[i], words[i]));
  return read_weather(table);
}

Note datum_of(const Solution& solution) {
  const StationResult& first = solution.stations.at(0);
  const Vector3 origin = solution.points[first.point].position;
  const bool has_vertical = solution.summary.free_rotations < 2;
  const Matrix3 turn =
      has_vertical ? rotation_from_vector({0, 0, -yaw_of(first.rotation)}) : Matrix3(first.rotation.transpose());
  std::vector<std::string> words;
  for (int point = 0; point < count(solution.points); ++point) {
    const PointResult& result = solution.points[point];
    if (result.axes != kSpace || !result.datum) continue;
    words.push_back(solution.network.points[point].id);
    for (const double value : Vector3(turn * (result.position - origin))) words.push_back(fmt::format("{}", value));
  }
  return note_of(kDatum, words);
}

bool has_own_frame(const Network& network) {
  return std::ranges::any_of(network.observations, [&](const Observation& observation) {
    return network.points[observation.to].given_axes() != 0 ||
           (observation.from != kNone && network.points[observation.from].given_axes() != 0);
  });
}

void apply_datum(const std::vector<Note>& notes, Network& network) {
  const Note* note = latest(notes, kDatum);
  if (note == nullptr || has_own_frame(network)) return;
  const std::vector<std::string> words = words_of(*note);
  std::map<std::string, std::array<double, 3>> places;
  for (int i = 0; i + 3 < count(words); i += 4)
    places[words[i]] = {parse_number(words[i + 1]), parse_number(words[i + 2]), parse_number(words[i + 3])};
  // A point that has been renamed keeps its part, and another that takes its name does not get it.
  for (const Note& later : notes) {
    const std::vector<std::string> names =
        later.kind == kRenamed && !later.undone && later.id > note->id ? words_of(later) : std::vector<std::string>();
    if (count(names) != 2 || !places.contains(names[0])) continue;
    places.try_emplace(names[1], places[names[0]]);
    places.erase(names[0]);
  }
  for (Point& point : network.points) {
    const auto place = places.find(point.id);
    if (place == places.end()) continue;
    point.given = place->second;
    point.role.fill(Role::datum);
  }
}

}  // namespace sightline::session_notes
