#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "io/text/web_address.h"
#include "monitor/watch/options.h"
#include "pipeline/survey/setup.h"

namespace sightline {

struct Schedule {
  /// From the start of one round to that of the next; 0 for back to back.
  double every = 600;
  int faces = 2;
  /// How long after it is due an epoch must be finished. Missing: what suits the round.
  double late_after = kMissing;
};

/// A folder into which another program writes the site's rounds.
struct WatchedFolder {
  std::string path;
  /// Which of its files are read, as in `*.csv`.
  std::string files = "*";
  /// For files that name none. Empty: the site's only station, or else `S1`.
  std::string station;
  /// How long a file must have been left alone before a round at its end counts as whole although readings are missing.
  double settle = 600;
};

/// A site file, without what it says about delivery, which holds secrets that only sending needs.
struct Site {
  /// Throws InputError.
  Site(const std::string& path, const std::vector<std::string>& overrides);

  Setup setup;
  /// Its listed points and its units, with no sightings.
  Job job;
  std::string name;
  WatchOptions watch;
  Schedule schedule;
  /// None if the site drives its instruments itself.
  std::optional<WatchedFolder> folder;
  /// In bytes.
  double least_free_space = 500e6;
  /// None if the server is off.
  std::optional<WebAddress> web = WebAddress{.port = 9477};
  /// The settings named the address, so it must be had.
  bool web_named = false;

  /// All that a verdict can depend on, a line for each value. Nothing about delivery is in it.
  std::string analysis_settings() const;
};

/// The site file and what it names, which no output may replace.
std::vector<std::string> inputs_of(const Site& site);

}  // namespace sightline
