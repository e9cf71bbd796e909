#include <fmt/format.h>

#include <csignal>

#include "app/author.h"
#include "app/command.h"
#include "app/publish.h"
#include "core/text.h"
#include "core/time.h"
#include "io/store/store.h"
#include "monitor/watch/rules.h"
#include "pipeline/site/site.h"
#include "report/json_parts.h"
#include "service/delivery/channel.h"
#include "service/documents.h"
#include "service/notice_output.h"

namespace sightline {
namespace {

struct AlertsArguments {
  std::string site;
  bool all = false;
  int number = 0;
  std::string remark;
  std::string author;
};

/// The last notice of each alert that has not cleared.
std::vector<StoredNotice> open_alerts(const Journal& journal) {
  std::map<int, StoredNotice> last;
  for (const StoredNotice& notice : journal.notices(true)) last[notice.alert] = notice;
  std::vector<StoredNotice> notices;
  notices.reserve(last.size());
  for (auto& [number, notice] : last) notices.push_back(std::move(notice));
  return notices;
}

int list_alerts(const CommonArguments& common, const AlertsArguments& arguments) {
  const Site site(arguments.site, common.overrides);
  const Store store(site.setup.store(), Store::Access::read);
  const Journal journal(store.database());
  const std::vector<StoredNotice> open = open_alerts(journal);
  const std::vector<StoredNotice> shown = arguments.all ? journal.notices(false) : open;
  Document document{.title = "Alerts of " + site.name,
                    .verdict = open.empty() ? Verdict::good : Verdict::bad,
                    .headline = open.empty() ? "No alert is open." : counted(count(open), "open alert") + ".",
                    .sheets = {notice_sheet(shown, arguments.all ? "All notices" : "Open alerts")},
                    .inputs = inputs_of(site)};
  for (const Outbox::Undelivered& letter : Outbox(store.database()).undelivered()) {
    document.warnings.add("not_delivered", fmt::format("alert {} has not arrived by {} after {}{}", letter.alert,
                                                       letter.channel, counted(letter.attempts, "attempt"),
                                                       letter.error.empty() ? "" : ": " + letter.error));
  }
  publish_plain(common, "alerts", document, {}, [&](JsonWriter& json) {
    json.key("alerts").objects(shown, [&](const StoredNotice& notice) { write_notice(json, notice); });
  });
  return common.check && !open.empty() ? kNegativeVerdict : kDone;
}

int acknowledge(const CommonArguments& common, const AlertsArguments& arguments) {
  const Site site(arguments.site, common.overrides);
  const Store store(site.setup.store(), Store::Access::beside);
  const Journal journal(store.database());
  const std::vector<StoredNotice> open = open_alerts(journal);
  if (std::ranges::find(open, arguments.number, &StoredNotice::alert) == open.end())
    throw InputError(store.path(), 0,
                     fmt::format("alert {} is not open; sightline alerts list shows those that are", arguments.number));
  const std::string author = author_or_user(arguments.author);
  journal.acknowledge(arguments.number, author, arguments.remark);
  publish_plain(common, "acknowledgement",
                {.title = "Alerts of " + site.name,
                 .headline = fmt::format("Alert {} is acknowledged by {}. The service tells the receivers.",
                                         arguments.number, author)},
                {}, [&](JsonWriter& json) {
                  json.field("number", arguments.number);
                  json.field("author", author);
                });
  return kDone;
}

int test(const CommonArguments& common, const AlertsArguments& arguments) {
  const Site site(arguments.site, common.overrides);
  const std::vector<Route> routes = routes_of(read_delivery(site.setup.settings(), site.name));
  if (routes.empty()) site.setup.settings().fail("there is no receiver; name one under [alerts] or [mqtt]");
  std::signal(SIGPIPE, SIG_IGN);
  const Moment now{time_now()};
  const Alert alert{.rule = Rule::test,
                    .raised = now,
                    .causes = {fact(Rule::test, "", Severity::warning, "this is a test; nothing has moved")},
                    .notices = 1};
  const OutboxMessage letter = message_of(site.name, {alert, AlertState::raised, now});
  const std::atomic<bool> cancelled = false;
  // The errors by channel, of which the mail addresses are one.
  std::vector<std::pair<std::string, std::string>> outcomes;
  Document document{.title = "Test alert of " + site.name};
  int failures = 0;
  for (const Route& route : routes) {
    if (outcomes.empty() || outcomes.back().first != route.name) outcomes.emplace_back(route.name, "");
    std::string error;
    try {
      route.channel->send(letter, {cancelled});
      route.channel->rest();
    } catch (const DeliveryError& failure) {
      error = failure.what();
      std::string& all = outcomes.back().second;
      all += (all.empty() ? "" : "; ") + (route.label() == route.name ? "" : route.destination + ": ") + error;
      ++failures;
    }
    document.facts.emplace_back(route.name, route.destination + (error.empty() ? ": delivered" : ": FAILED: " + error));
  }
  document.verdict = failures == 0 ? Verdict::good : Verdict::bad;
  document.headline = failures == 0 ? "Every receiver took the test alert."
                                    : fmt::format("{} of {} did not take the test alert.", failures,
                                                  counted(count(routes), "receiver"));
  publish_plain(common, "test_alert", document, {}, [&](JsonWriter& json) {
    json.field("id", letter.id);
    json.key("channels").objects(outcomes, [&](const auto& outcome) {
      json.field("name", outcome.first);
      json.field("delivered", outcome.second.empty());
      write_text_or_null(json, "error", outcome.second);
    });
  });
  return failures == 0 ? kDone : kNotComputed;
}

}  // namespace

Command alerts_command() {
  const auto arguments = std::make_shared<AlertsArguments>();
  const Option site{"SITE", &arguments->site, "", "The site (.toml)"};
  return {
      .name = "alerts",
      .description = "List, acknowledge or test the alerts of a monitored site",
      .subcommands = {{.name = "list",
                       .description = "List the open alerts, and what has not been delivered",
                       .options = {site, {"--all", &arguments->all, "", "List every notice that was ever given"}},
                       .run = [arguments](const CommonArguments& common) { return list_alerts(common, *arguments); },
                       .checks = true},
                      {.name = "acknowledge",
                       .description = "Say that an alert is being seen to, so that waiting does not escalate it",
                       .options = {site,
                                   {"NUMBER", &arguments->number, "", "The alert"},
                                   {"--note", &arguments->remark, "TEXT", "A remark for the record and the receivers"},
                                   {"--by", &arguments->author, "NAME", "Who (the user)"}},
                       .run = [arguments](const CommonArguments& common) { return acknowledge(common, *arguments); }},
                      {.name = "test",
                       .description = "Send a test alert to every receiver, once",
                       .options = {site},
                       .run = [arguments](const CommonArguments& common) { return test(common, *arguments); }}}};
}

}  // namespace sightline
