#include "pipeline/trend/series_input.h"

#include <fmt/format.h>

#include "io/job/observation_table.h"
#include "pipeline/survey/period.h"
#include "pipeline/trend/stored_series.h"

namespace sightline {
namespace {

SeriesFile read_store(const std::string& path, const Setting& settings, const Setting& trend, Decoding& decoding) {
  int run = Results::kLive;
  trend.read("run", run, &Setting::integer, 0, 1000000000);
  const auto epoch_or_time = [&](const char* key) {
    const Setting* bound = trend.find(key);
    return bound != nullptr ? bound->text() : std::string();
  };
  const std::string from = epoch_or_time("from");
  const std::string to = epoch_or_time("to");
  const Store store(path, Store::Access::read);
  SeriesFile file{stored_series(store, run, range_of(from, to, store, decoding.date_orders), decoding.warnings),
                  read_units(settings).length};
  if (!file.points.empty()) return file;
  if (!(from + to).empty())
    throw InputError(path, 0, "no epoch in this period has displacements; see sightline epochs list");
  throw InputError(path, 0,
                   run == Results::kLive
                       ? "the store has no monitored displacements; run 'sightline reprocess' on its site, and name "
                         "that run with --run"
                       : fmt::format("the store has no displacements of run {}; 'sightline runs' lists them", run));
}

void keep_period(std::vector<PointHistory>& points, const Setting& trend, const Decoding& decoding) {
  const auto moments = [&](const char* key) {
    const Setting* bound = trend.find(key);
    if (bound == nullptr) return std::pair(-kInfinity, kInfinity);
    return bound->parse([&](const std::string& text) { return moments_named(text, decoding.date_orders); });
  };
  const double from = moments("from").first;
  const double to = moments("to").second;
  for (PointHistory& point : points) {
    const auto first = std::ranges::lower_bound(point.times, from) - point.times.begin();
    const auto end = std::max(first, std::ranges::lower_bound(point.times, to) - point.times.begin());
    for (std::vector<double>* values : point.columns()) {
      if (!values->empty()) *values = std::vector(values->begin() + first, values->begin() + end);
    }
  }
  std::erase_if(points, [](const PointHistory& point) { return point.times.empty(); });
}

SeriesFile read_table(const std::string& path, const Setting& settings, const Setting& trend, Decoding& decoding) {
  SeriesFile file = read_series_table(path, settings, decoding);
  if (trend.find("run") != nullptr) decoding.warnings.add("run_ignored", path + " is a table, so --run means nothing");
  keep_period(file.points, trend, decoding);
  if (file.points.empty()) throw InputError(path, 0, "no row lies in this period; check --from and --to");
  return file;
}

}  // namespace

SeriesFile read_series(const std::string& path, const Setting& settings, const Setting& trend, Decoding& decoding) {
  return Store::recognises(path) ? read_store(path, settings, trend, decoding)
                                 : read_table(path, settings, trend, decoding);
}

}  // namespace sightline
