#pragma once

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "io/store/store.h"
#include "pipeline/survey/setup.h"

namespace sightline {

/// The kind of an epoch from `session --emulate`, which is never mixed with a real one.
inline constexpr const char* kRehearsal = "rehearsal";

/// The settings of a session or a site, from its file; or, for the path of a store, those that name only that store.
Setting settings_for(const std::string& path, const std::vector<std::string>& overrides);

/// The settings as they stood in an epoch: with the stations and scale bars that its session added.
Setup setup_of(Setting settings, const StoredEpoch& epoch, const OwnKeys& own = {.any = true});

/// What `read_job` reads, or a stored epoch. That is named by a store, a session file or a site file, with `#N` after
/// it for another epoch than the last. Throws InputError and StoreError.
Job read_survey(const std::string& input, const std::vector<std::string>& overrides = {});

struct StoreReference {
  Setting settings;
  std::string store;
  /// 0 if none is named.
  int epoch = 0;
};

/// Nothing if the input names no store, by itself or as a session or a site.
std::optional<StoreReference> find_store(const std::string& input, const std::vector<std::string>& overrides);

struct StoredSurvey {
  Job job;
  Setting settings;
  std::vector<Note> notes;
  /// The points that a station measured while it had drifted.
  std::set<std::string> suspects;
  std::vector<std::string> instruments;
};

/// The model and serial number of each instrument that took one of these sightings.
std::vector<std::string> instruments_of(const std::vector<Sighting>& sightings);

/// A stored epoch with what its session decided; nothing if the input is no such thing.
std::optional<StoredSurvey> read_stored_survey(const std::string& input, const std::vector<std::string>& overrides);

}  // namespace sightline
