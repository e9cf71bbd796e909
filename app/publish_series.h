#pragma once

#include "app/publish.h"
#include "service/series_output.h"

namespace sightline {

/// Prints some epochs of a monitored site, writes their folder if one was asked for, and returns the exit status.
inline int publish_series(const CommonArguments& common, const Site& site, const Database& database,
                          const Series& series) {
  const int status = publish(common, present(site, database, series), series.verdicts.negative());
  return series.verdicts.all_failed() ? kNotComputed : status;
}

}  // namespace sightline
