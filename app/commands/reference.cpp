#include <fmt/format.h>

#include "app/author.h"
#include "app/command.h"
#include "app/publish.h"
#include "core/text.h"
#include "core/time.h"
#include "io/store/store.h"
#include "report/json_parts.h"
#include "service/series_output.h"

namespace sightline {
namespace {

struct ReferenceArguments {
  std::string site;
  std::string reason;
  std::string author;
};

int show(const CommonArguments& common, const Site& site, const Store& store, const std::string& headline) {
  std::vector<Renewal> renewals = Journal(store.database()).renewals();
  renewals.insert(renewals.begin(), {.first_epoch = 1, .reason = "the first"});
  std::vector<std::vector<int>> members(renewals.size());
  Results(store.database()).each_verdict(Results::kLive, {}, [&](const EpochVerdict& verdict) {
    const auto next = std::ranges::upper_bound(renewals, verdict.epoch, {}, &Renewal::first_epoch);
    if (verdict.in_reference) members[next - renewals.begin() - 1].push_back(verdict.epoch);
  });
  const Sheet sheet{"references",
                    "References",
                    "",
                    {{"first_epoch", "from epoch", Format::whole},
                     {"epochs", "mean of"},
                     {"time", "renewed"},
                     {"author", "by"},
                     {"reason", "reason"}},
                    count(renewals),
                    [&](int index) {
                      const Renewal& renewal = renewals[index];
                      return Cells{1.0 * renewal.first_epoch, fmt::format("{}", fmt::join(members[index], " ")),
                                   format_time(renewal.time), renewal.author, renewal.reason};
                    }};
  const std::string present = members.back().empty()
                                  ? "The reference has no epoch yet."
                                  : "The reference is the mean of " + counted(count(members.back()), "epoch") + ".";
  publish_plain(common, "reference",
                {.title = "Reference of " + site.name,
                 .headline = headline.empty() ? present : headline,
                 .sheets = {sheet},
                 .inputs = inputs_of(site)},
                {}, [&](JsonWriter& json) {
                  json.key("references").objects(renewals, [&](const Renewal& renewal) {
                    json.field("first_epoch", renewal.first_epoch);
                    json.key("epochs").array(members[&renewal - renewals.data()]);
                    write_text_or_null(json, "time", format_time(renewal.time));
                    write_text_or_null(json, "author", renewal.author);
                    json.field("reason", renewal.reason);
                  });
                });
  return kDone;
}

int list_references(const CommonArguments& common, const ReferenceArguments& arguments) {
  const Site site(arguments.site, common.overrides);
  return show(common, site, Store(site.setup.store(), Store::Access::read), "");
}

int renew(const CommonArguments& common, const ReferenceArguments& arguments) {
  if (trim(arguments.reason).empty())
    throw InputError("--reason", 0, "a new reference sets every displacement back to 0, so say why, for the record");
  const Site site(arguments.site, common.overrides);
  const Store store(site.setup.store(), Store::Access::beside);
  const int first = Journal(store.database()).renew(author_or_user(arguments.author), arguments.reason);
  return show(common, site, store,
              fmt::format("A new reference begins with epoch {}. Alerts on movement clear then.", first));
}

}  // namespace

Command reference_command() {
  const auto arguments = std::make_shared<ReferenceArguments>();
  const Option site{"SITE", &arguments->site, "", "The site (.toml)"};
  return {.name = "reference",
          .description = "List or renew the reference of a monitored site",
          .subcommands = {
              {.name = "list",
               .description = "List the references, with their epochs and why they were renewed",
               .options = {site},
               .run = [arguments](const CommonArguments& common) { return list_references(common, *arguments); }},
              {.name = "renew",
               .description = "Begin a new reference with the next epoch, also while the service runs",
               .options = {site,
                           {"--reason", &arguments->reason, "TEXT", "Why, for the record"},
                           {"--by", &arguments->author, "NAME", "Who decided (the user)"}},
               .run = [arguments](const CommonArguments& common) { return renew(common, *arguments); }}}};
}

}  // namespace sightline
