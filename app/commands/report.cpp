#include "app/command.h"
#include "app/publish_series.h"
#include "core/text.h"
#include "io/text/words.h"
#include "pipeline/survey/period.h"

namespace sightline {
namespace {

struct ReportArguments {
  std::string site;
  std::string from;
  std::string to;
  std::vector<std::string> points;
};

std::vector<std::string> points_named(const std::vector<std::string>& words) {
  try {
    return expand_ranges(words);
  } catch (const ValueError& error) {
    throw InputError("--points", 0, error.what());
  }
}

bool has_history(const Results& results, const Verdicts& verdicts, const std::string& id) {
  // Most points are in the newest epoch, which spares a search of the period.
  if (std::ranges::find(verdicts.points, id, &StoredDisplacement::point) != verdicts.points.end()) return true;
  bool found = false;
  results.each_displacement(verdicts.run, id, verdicts.range(),
                            [&](const EpochVerdict& verdict, const auto&) { found = found || verdict.datum_found; });
  return found;
}

int run_report_command(const CommonArguments& common, const ReportArguments& arguments) {
  const Site site(arguments.site, common.overrides);
  const Store store(site.setup.store(), Store::Access::read);
  const EpochRange range = range_of(arguments.from, arguments.to, store, date_orders_in(site.setup.settings()));
  Series series{.name = "report",
                .title = "Monitoring of " + site.name,
                .verdicts = read_verdicts(store.database(), Results::kLive, range),
                .notices = Journal(store.database()).notices(false),
                .plotted = points_named(arguments.points)};
  if (series.verdicts.entries.empty())
    throw InputError(store.path(), 0, "the service analysed no epoch in this period; see sightline epochs list");
  for (const std::string& id : series.plotted) {
    if (!has_history(Results(store.database()), series.verdicts, id))
      throw InputError("--points", 0,
                       quote(id) + " has no displacement in this period" + site.job.network.suggest_point(id));
  }
  std::erase_if(series.notices, [&](const StoredNotice& notice) {
    return std::max(notice.epoch, 1) < range.first || notice.epoch > range.last;
  });
  return publish_series(common, site, store.database(), series);
}

}  // namespace

Command report_command() {
  const auto arguments = std::make_shared<ReportArguments>();
  return {
      .name = "report",
      .description = "Report on a monitored period: verdicts, alerts and each point's history",
      .options = {{"SITE", &arguments->site, "", "The site (.toml)"},
                  {"--from", &arguments->from, "EPOCH|TIME", "The first epoch"},
                  {"--to", &arguments->to, "EPOCH|TIME", "The last epoch"},
                  {"--points", &arguments->points, "ID,...", "Plot these points, instead of those that moved most"}},
      .run = [arguments](const CommonArguments& common) { return run_report_command(common, *arguments); },
      .checks = true};
}

}  // namespace sightline
