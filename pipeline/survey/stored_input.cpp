#include "pipeline/survey/stored_input.h"

#include <filesystem>

#include "core/text.h"
#include "pipeline/survey/drift.h"
#include "pipeline/survey/session_notes.h"

namespace sightline {
namespace {

bool is_settings_file(const std::string& path) { return lower(path).ends_with(".toml"); }

/// A job names its observations; a session or a site has a store, or instruments that fill one.
bool names_a_store(const Setting& settings) {
  if (settings.find("store") != nullptr) return true;
  const std::vector<Setting> stations = settings.items_of("station");
  const bool has_own_store = settings.find("observations") == nullptr && settings.find("covariance") == nullptr &&
                             Store::recognises(store_named_by(settings));
  return has_own_store ||
         std::ranges::any_of(stations, [](const Setting& station) { return station.find("url") != nullptr; });
}

}  // namespace

Setting settings_for(const std::string& path, const std::vector<std::string>& overrides) {
  if (is_settings_file(path)) return read_settings(path, overrides);
  Setting settings{.file = path};
  put(settings, text_setting({.file = "--set"}, "store", path));
  for (const std::string& assignment : overrides) override_setting(settings, assignment);
  return settings;
}

Setup setup_of(Setting settings, const StoredEpoch& epoch, const OwnKeys& own) {
  for (const Note& note : epoch.notes) {
    if (!note.undone) session_notes::apply_to_settings(note, settings);
  }
  return {std::move(settings), own};
}

std::optional<StoreReference> find_store(const std::string& input, const std::vector<std::string>& overrides) {
  std::error_code ignored;
  const std::size_t hash = std::filesystem::exists(input, ignored) ? std::string::npos : input.rfind('#');
  const std::string path = input.substr(0, hash);
  const bool stored = is_settings_file(path) ? names_a_store(read_settings(path, overrides)) : Store::recognises(path);
  if (!stored) return std::nullopt;
  const Setting settings = settings_for(path, overrides);
  return StoreReference{settings, Setup(settings, {.any = true}).store(),
                        hash == std::string::npos
                            ? 0
                            : text_setting({.file = input}, "epoch", input.substr(hash + 1)).integer(1, 2000000000)};
}

std::optional<StoredSurvey> read_stored_survey(const std::string& input, const std::vector<std::string>& overrides) {
  const std::optional<StoreReference> stored = find_store(input, overrides);
  if (!stored) return std::nullopt;
  const Setting& settings = stored->settings;
  const Store store(stored->store, Store::Access::read);
  const int id = stored->epoch == 0 ? store.last_epoch() : stored->epoch;
  StoredEpoch epoch = store.load(id);
  const DriftRecord drift(epoch);
  drift.set_aside(epoch.sightings);
  Job job = setup_of(settings, epoch).job(epoch.sightings);
  job.warnings.append(drift.warnings());
  session_notes::apply_datum(epoch.notes, job.network);
  if (!epoch.info.complete)
    job.warnings.add("epoch_incomplete",
                     "epoch " + std::to_string(id) + " is not complete: it is still being measured, or was broken off");
  if (epoch.info.kind == kRehearsal)
    job.warnings.add("emulated_epoch", "epoch " + std::to_string(id) + " is a rehearsal on emulated instruments");
  return StoredSurvey{std::move(job), settings, epoch.notes, drift.points, instruments_of(epoch.sightings)};
}

std::vector<std::string> instruments_of(const std::vector<Sighting>& sightings) {
  std::set<std::string> names;
  for (const Sighting& sighting : sightings) names.insert(sighting.instrument);
  names.erase("");
  return {names.begin(), names.end()};
}

Job read_survey(const std::string& input, const std::vector<std::string>& overrides) {
  std::optional<StoredSurvey> stored = read_stored_survey(input, overrides);
  return stored ? std::move(stored->job) : read_job(input, overrides);
}

}  // namespace sightline
