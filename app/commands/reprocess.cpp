#include "service/reprocess.h"

#include <fmt/format.h>
#include <unistd.h>

#include "app/command.h"
#include "app/publish_series.h"
#include "core/text.h"
#include "core/time.h"
#include "pipeline/survey/period.h"
#include "service/documents.h"

namespace sightline {
namespace {

struct ReprocessArguments {
  std::string site;
  std::string from;
  std::string to;
  std::string shard = "1/1";
  std::string name;
  int threads = 0;
};

void read_shard(const std::string& text, ReprocessOptions& options) {
  const std::vector<std::string> parts = split(text, '/');
  const bool numbers = count(parts) == 2 && is_whole(parts[0]) && is_whole(parts[1]);
  options.shard = numbers ? std::stoi(parts[0]) : 0;
  options.shards = numbers ? std::stoi(parts[1]) : 0;
  if (options.shard < 1 || options.shard > options.shards)
    throw InputError("--shard", 0, quote(text) + " should be i/n with i from 1 to n, such as 2/8");
}

/// One line that changes on a terminal, or a line every few seconds in a batch job's log.
std::function<void(int, int)> progress_line() {
  const bool terminal = isatty(STDERR_FILENO) != 0;
  return [terminal, start = steady_now(), shown = steady_now(), last = -1](int done, int all) mutable {
    const double now = steady_now();
    if (done == last || (done < all && now - shown < (terminal ? 0.2 : 5))) return;
    shown = now;
    last = done;
    fmt::print(stderr, "{}{} of {}, {:.0f} a second{}", terminal ? "\r\033[K" : "", done, counted(all, "epoch"),
               done / (now - start), terminal && done < all ? "" : "\n");
  };
}

int run_reprocess_command(const CommonArguments& common, const ReprocessArguments& arguments) {
  if (arguments.threads < 0 || arguments.threads > 1024)
    throw InputError("--threads", 0, "give a number from 1 to 1024");
  ReprocessOptions options{.name = arguments.name, .threads = arguments.threads, .progress = progress_line()};
  read_shard(arguments.shard, options);
  const Site site(arguments.site, common.overrides);
  const Store store(site.setup.store(), Store::Access::beside);
  options.range = range_of(arguments.from, arguments.to, store, date_orders_in(site.setup.settings()));

  const Reprocessed result = reprocess(site, store, options);
  Series series{.name = "reprocess",
                .title = "Reprocessing of " + site.name,
                .verdicts = read_verdicts(store.database(), result.run, result.range, Results::kLive),
                .by_present_settings = true,
                .notices_title = "Alerts that these settings would have given; none was sent",
                .warnings = result.warnings};
  for (const Notice& notice : result.notices) series.notices.push_back(record_of(site.name, notice));
  return publish_series(common, site, store.database(), series);
}

}  // namespace

Command reprocess_command() {
  const auto arguments = std::make_shared<ReprocessArguments>();
  return {.name = "reprocess",
          .description = "Analyse a site's recorded epochs again, as a new run; no alert is sent",
          .options = {{"SITE", &arguments->site, "", "The site (.toml)"},
                      {"--from", &arguments->from, "EPOCH|TIME", "The first epoch"},
                      {"--to", &arguments->to, "EPOCH|TIME", "The last epoch"},
                      {"--shard", &arguments->shard, "I/N", "Take part I of N, from 1; the parts join one run"},
                      {"--name", &arguments->name, "TEXT", "A name for the run"},
                      {"--threads", &arguments->threads, "N", "Threads that read epochs (one less than the cores)"}},
          .run = [arguments](const CommonArguments& common) { return run_reprocess_command(common, *arguments); },
          .checks = true};
}

}  // namespace sightline
