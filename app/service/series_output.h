#pragma once

#include "app/commands/command.h"
#include "app/output/document.h"
#include "app/service/notice_output.h"
#include "app/service/site.h"
#include "io/store/journal.h"
#include "io/store/results.h"
#include "io/store/store.h"
#include "io/write/json_writer.h"

namespace sightline {

/// Some epochs of a run, as a command reports them.
struct Series {
  /// Of the command, for the JSON's schema.
  std::string name;
  std::string title;
  int run = Results::kLive;
  EpochRange range;
  /// The run whose verdicts are set beside these; `kNone` for none.
  int against = kNone;
  std::vector<StoredNotice> notices;
  std::string notices_title = "Alerts";
  std::vector<std::string> warnings;
  /// The points whose history the report shows; none for those that moved most.
  std::vector<std::string> plotted;
};

/// From `--from` and `--to`, each an epoch's id, a time or empty. A date alone takes in its whole day.
EpochRange range_of(const std::string& from, const std::string& to, const Store& store);

/// Prints the series from the store, writes its folder, and returns the exit status.
int publish_series(const CommonArguments& common, const Site& site, const Database& database, const Series& series);

void write_run(JsonWriter& json, const Run& run);

/// The site file and what it names, which no output may replace.
std::vector<std::string> inputs_of(const Site& site);

}  // namespace sightline
