#include "report/readings/sighting_sheets.h"

#include <memory>

#include "core/time.h"
#include "report/json_parts.h"
#include "report/readings/reading_output.h"

namespace sightline {
namespace {

using enum Format;

/// The items of all epochs, each with its epoch's id.
template <typename Item>
std::vector<std::pair<int, const Item*>> all_of(const std::vector<StoredEpoch>& epochs,
                                                std::vector<Item> StoredEpoch::* list) {
  std::vector<std::pair<int, const Item*>> all;
  for (const StoredEpoch& epoch : epochs) {
    for (const Item& item : epoch.*list) all.emplace_back(epoch.info.id, &item);
  }
  return all;
}

SheetColumn in_csv(const std::string& key, Format format = text) { return {key, "", format, Detail::csv}; }

}  // namespace

Sheet readings_sheet(const std::vector<StoredEpoch>& epochs) {
  const auto all = all_of(epochs, &StoredEpoch::sightings);
  const auto row = [all](int index) {
    const Sighting& s = *all[index].second;
    const Measurement& m = s.measurement;
    return Cells{static_cast<double>(s.id),
                 1.0 * all[index].first,
                 format_time(m.time),
                 s.station,
                 s.target,
                 m.hz,
                 m.v,
                 m.sd,
                 s.renamed_from,
                 s.excluded,
                 1.0 * s.setup,
                 s.set,
                 1.0 * m.face(),
                 s.hd,
                 s.dh,
                 s.hi,
                 s.ht,
                 s.instrument,
                 s.target_type,
                 s.code,
                 m.applied_scale,
                 m.applied_constant,
                 s.weather.temperature,
                 s.weather.pressure / 100,
                 s.weather.humidity * 100,
                 1.0 * m.doubts,
                 m.raw};
  };
  return {"readings",
          "Readings",
          "As the instruments gave them, with no correction by Sightline.",
          {{"id", "number", whole},
           {"epoch", "epoch", whole},
           {"time", "time"},
           {"station", "station"},
           {"target", "target"},
           {"hz", "hz", angle},
           {"v", "v", angle},
           {"sd", "sd", length},
           {"renamed_from", "recorded as"},
           {"excluded", "excluded"},
           in_csv("setup", whole),
           in_csv("set"),
           in_csv("face", whole),
           in_csv("hd", length),
           in_csv("dh", length),
           in_csv("hi", length),
           in_csv("ht", length),
           in_csv("instrument"),
           in_csv("target_type"),
           in_csv("code"),
           in_csv("applied_scale", number),
           in_csv("applied_constant", length),
           in_csv("temperature[degC]", number),
           in_csv("pressure[hPa]", number),
           in_csv("humidity[%]", number),
           in_csv("doubts", whole),
           in_csv("raw")},
          count(all),
          row,
          200};
}

Sheet notes_sheet(const std::vector<StoredEpoch>& epochs) {
  const auto all = all_of(epochs, &StoredEpoch::notes);
  const auto row = [all](int index) {
    const Note& note = *all[index].second;
    std::string words = note.text;
    std::ranges::replace(words, '\t', ' ');
    return Cells{1.0 * all[index].first,
                 format_time(note.time),
                 1.0 * note.step,
                 note.kind,
                 static_cast<double>(note.subject),
                 words,
                 note.undone ? "yes" : ""};
  };
  return {"notes",
          "Notes",
          "What was decided about the readings. The subject is a sighting, or for an undo a step.",
          {{"epoch", "epoch", whole},
           {"time", "time"},
           {"step", "step", whole},
           {"kind", "kind"},
           {"subject", "subject", whole},
           {"text", "text"},
           {"undone", "undone"}},
          count(all),
          row,
          0};
}

Sheet corrected_sheet(const std::string& name, std::vector<Sighting> sightings) {
  const auto all = std::make_shared<std::vector<Sighting>>(std::move(sightings));
  const auto row = [all](int index) {
    const Sighting& s = (*all)[index];
    const Measurement& m = s.measurement;
    return Cells{s.place(),
                 s.target,
                 m.hz,
                 m.v,
                 m.sd,
                 s.hd,
                 s.dh,
                 s.hi,
                 s.ht,
                 s.set,
                 format_time(m.time),
                 s.excluded.empty() ? "1" : "0"};
  };
  return {name,
          "",
          "",
          {in_csv("station"), in_csv("target"), in_csv("hz", angle), in_csv("v", angle), in_csv("sd", length),
           in_csv("hd", length), in_csv("dh", length), in_csv("hi", length), in_csv("ht", length), in_csv("set"),
           in_csv("time"), in_csv("active")},
          count(*all),
          row,
          0};
}

void write_epoch(JsonWriter& json, const EpochInfo& epoch) {
  json.field("id", epoch.id);
  write_text_or_null(json, "time", format_time(epoch.time));
  json.field("complete", epoch.complete);
  json.field("sightings", epoch.sightings);
  json.field("kind", epoch.kind);
  json.field("name", epoch.name);
}

void write_readings(JsonWriter& json, const std::vector<StoredEpoch>& epochs) {
  json.key("sightings").objects(all_of(epochs, &StoredEpoch::sightings), [&](const auto& entry) {
    const Sighting& s = *entry.second;
    json.field("id", static_cast<double>(s.id));
    json.field("epoch", entry.first);
    json.field("setup", s.setup);
    for (const auto& [key, words] : {std::pair("station", &s.station),
                                     {"target", &s.target},
                                     {"set", &s.set},
                                     {"instrument", &s.instrument},
                                     {"target_type", &s.target_type},
                                     {"code", &s.code},
                                     {"renamed_from", &s.renamed_from},
                                     {"excluded", &s.excluded}})
      write_text_or_null(json, key, *words);
    write_measurement(json, s.measurement);
    for (const auto& [key, value] : {std::pair("hd", s.hd), {"dh", s.dh}, {"hi", s.hi}, {"ht", s.ht}})
      json.field(key, value);
    write_weather(json, s.weather);
  });
  json.key("notes").objects(all_of(epochs, &StoredEpoch::notes), [&](const auto& entry) {
    const Note& note = *entry.second;
    json.field("epoch", entry.first);
    write_text_or_null(json, "time", format_time(note.time));
    json.field("step", note.step);
    json.field("kind", note.kind);
    json.field("subject", static_cast<double>(note.subject));
    json.field("text", note.text);
    json.field("undone", note.undone);
  });
}

}  // namespace sightline
