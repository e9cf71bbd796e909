#include <fmt/format.h>

#include <csignal>
#include <filesystem>

#include "app/commands/command.h"
#include "app/live/plain_result.h"
#include "app/service/log.h"
#include "app/service/metrics.h"
#include "app/service/series_output.h"
#include "app/service/service.h"
#include "core/text.h"
#include "core/time.h"

namespace sightline {
namespace {

struct Arguments {
  std::string site;
  int epochs = kUnlimited;
  bool dry_run = false;
  bool trace = false;

  static constexpr int kUnlimited = std::numeric_limits<int>::min();
};

/// A service that has run for years reports its last epochs when it stops.
constexpr int kMostReported = 1000;

int report_plan(const CommonArguments& common, const Site& site, const ServicePlan& plan) {
  if (std::filesystem::exists(site.setup.store())) Store(site.setup.store(), Store::Access::read).last_epoch();
  const double every = site.schedule.every;
  Document document{
      .title = "Settings of " + site.name,
      .verdict = plan.warnings.empty() ? Verdict::good : Verdict::open,
      .headline = "The settings are valid. No instrument or receiver was tried.",
      .facts = {{"Store", site.setup.store()},
                {"Rounds", (every > 0 ? "every " + format_duration(every) : "back to back") + ", in " +
                               counted(site.schedule.faces, "face")},
                {"False alerts", fmt::format("at most 1 in {:.0f} epochs", 1 / site.watch.alpha) +
                                     (every > 0 ? ", or in " + format_duration(every / site.watch.alpha) : "")}},
      .warnings = plan.warnings,
      .inputs = inputs_of(site)};
  for (const StationAims& aims : plan.aims) {
    document.facts.emplace_back(
        "Station " + aims.station->id,
        counted(count(aims.targets), "target") + (aims.oriented ? ", as taught" : ", from coordinates"));
  }
  for (const Route& route : plan.routes) document.facts.emplace_back("By " + route.name, route.destination);
  publish_plain(common, "settings", document, {}, [&](JsonWriter& json) {
    json.field("site", site.name);
    json.field("store", site.setup.store());
    json.field("every", every);
    json.field("alpha", site.watch.alpha);
    json.key("stations").objects(plan.aims, [&](const StationAims& aims) {
      json.field("id", aims.station->id);
      json.key("aims").objects(aims.targets, [&](const Target& target) {
        json.field("target", target.id);
        json.field("hz", target.aim.hz);
        json.field("v", target.aim.v);
        json.field("sd", target.aim.sd);
      });
    });
    json.key("channels").array(plan.routes, [&](const Route& route) { json.value(route.name); });
  });
  return kDone;
}

std::unique_ptr<WebServer> serve(const Site& site, const StatusBoard& board) {
  if (!site.web) return nullptr;
  try {
    auto server = std::make_unique<WebServer>(
        *site.web, [&](const WebRequest& request) { return answer_probe(request, *board.get()); });
    log_line("serving /metrics and /healthz at " + server->url());
    return server;
  } catch (const std::runtime_error& error) {
    if (site.web_named) throw;
    // Another site on this machine most likely has the usual port, and that is no reason not to watch this one.
    log_line(std::string("warning: ") + error.what() + "; for /metrics and /healthz, choose an address under [web]");
    return nullptr;
  }
}

int run(const CommonArguments& common, const Arguments& arguments) {
  const bool unlimited = arguments.epochs == Arguments::kUnlimited;
  if (!unlimited && arguments.epochs < 1) throw InputError("--epochs", 0, "a number of epochs is at least 1");
  const Site site(arguments.site, common.overrides);
  ServicePlan plan(site);
  if (arguments.dry_run) return report_plan(common, site, plan);

  // A receiver that hangs up and a limit on file sizes are errors to handle, not reasons to die.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  Series series{.name = "monitor", .title = "Monitoring of " + site.name, .warnings = plan.warnings};
  for (const std::string& warning : plan.warnings) log_line("warning: " + warning);
  const StopSignals signals;
  StatusBoard board;
  Service service(site, std::move(plan), arguments.trace, signals, board);
  const std::unique_ptr<WebServer> server = serve(site, board);
  const double started = time_now();
  log_line("watching " + site.name + ", with the store " + site.setup.store());
  series.range = service.run(unlimited ? 0 : arguments.epochs);

  if (unlimited) series.range.first = std::max(series.range.first, series.range.last - kMostReported + 1);
  const Database& database = service.store().database();
  series.notices = Journal(database).notices(false);
  std::erase_if(series.notices, [&](const StoredNotice& notice) { return notice.time < started; });
  const std::shared_ptr<const ServiceStatus> status = board.get();
  for (const std::string& warning : status->latest ? status->latest->warnings : std::vector<std::string>()) {
    if (std::ranges::find(series.warnings, warning) == series.warnings.end()) series.warnings.push_back(warning);
  }
  for (const CourierState& channel : status->channels) {
    if (channel.waiting > 0)
      series.warnings.push_back(channel.name + " has not taken " + counted(channel.waiting, "message") +
                                "; the next start tries again");
  }
  return publish_series(common, site, database, series);
}

}  // namespace

Command monitor_command() {
  const auto arguments = std::make_shared<Arguments>();
  return {.name = "monitor",
          .description = "Watch a site: measure on schedule, compare with the reference, and alert",
          .options = {{"SITE", &arguments->site, "", "The site (.toml)"},
                      {"--epochs", &arguments->epochs, "N", "Stop after so many epochs"},
                      {"--dry-run", &arguments->dry_run, "", "Check the settings, and measure nothing"},
                      {"--trace", &arguments->trace, "", "Log the wire"}},
          .run = [arguments](const CommonArguments& common) { return run(common, *arguments); },
          .checks = true};
}

}  // namespace sightline
