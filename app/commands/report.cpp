#include "app/commands/command.h"
#include "app/live/words.h"
#include "app/service/series_output.h"
#include "core/text.h"

namespace sightline {
namespace {

struct Arguments {
  std::string site;
  std::string from;
  std::string to;
  std::vector<std::string> points;
};

int run(const CommonArguments& common, const Arguments& arguments) {
  const Site site(arguments.site, common.overrides);
  const Store store(site.setup.store(), Store::Access::read);
  Series series{.name = "report",
                .title = "Monitoring of " + site.name,
                .range = range_of(arguments.from, arguments.to, store),
                .notices = Journal(store.database()).notices(false),
                .plotted = text_setting({.file = "--points"}, "points", "").parse([&](const std::string&) {
                  return expand_ranges(arguments.points);
                })};
  const Results results(store.database());
  bool found = false;
  results.each_verdict(series.run, series.range, [&](const EpochVerdict&) { found = true; });
  if (!found)
    throw InputError(store.path(), 0, "the service analysed no epoch in this period; see sightline epochs list");
  for (const std::string& id : series.plotted) {
    bool measured = false;
    results.each_displacement(series.run, id, series.range, [&](const auto&, const auto&) { measured = true; });
    if (!measured)
      throw InputError("--points", 0,
                       quote(id) + " has no displacement in this period" + site.job.network.suggest_point(id));
  }
  std::erase_if(series.notices, [&](const StoredNotice& notice) {
    return std::max(notice.epoch, 1) < series.range.first || notice.epoch > series.range.last;
  });
  return publish_series(common, site, store.database(), series);
}

}  // namespace

Command report_command() {
  const auto arguments = std::make_shared<Arguments>();
  return {
      .name = "report",
      .description = "Report on a monitored period: verdicts, alerts and each point's history",
      .options = {{"SITE", &arguments->site, "", "The site (.toml)"},
                  {"--from", &arguments->from, "EPOCH|TIME", "The first epoch"},
                  {"--to", &arguments->to, "EPOCH|TIME", "The last epoch"},
                  {"--points", &arguments->points, "ID,...", "Plot these points, instead of those that moved most"}},
      .run = [arguments](const CommonArguments& common) { return run(common, *arguments); },
      .checks = true};
}

}  // namespace sightline
