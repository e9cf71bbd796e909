#pragma once

#include "core/diagnostics.h"
#include "io/store/journal.h"
#include "io/store/results.h"
#include "io/store/store.h"
#include "io/write/json_writer.h"
#include "pipeline/site/site.h"
#include "report/layout/document.h"
#include "report/presentation.h"
#include "service/notice_output.h"
#include "service/verdicts.h"

namespace sightline {

/// Some epochs of a run, as a command reports them.
struct Series {
  /// Of the command, for the JSON's schema.
  std::string name;
  std::string title;
  Verdicts verdicts;
  /// The site's settings are those that gave the verdicts, so their false-alert rate can be stated.
  bool by_present_settings = false;
  std::vector<StoredNotice> notices;
  std::string notices_title = "Alerts";
  Diagnostics warnings;
  /// The points whose history the report shows; none for those that moved most.
  std::vector<std::string> plotted;
};

/// The report, with histories from the store. It refers to all three arguments, which must outlive it.
Presentation present(const Site& site, const Database& database, const Series& series);

void write_run(JsonWriter& json, const Run& run);

/// The rate of false alerts in words, with the conditions under which it holds.
std::string false_alerts_of(const Site& site);

}  // namespace sightline
