#include "pipeline/site/site.h"

#include <fmt/format.h>

#include <filesystem>

#include "core/text.h"
#include "io/text/setting_lines.h"
#include "io/text/words.h"

namespace sightline {
namespace {

constexpr int kMostEpochs = 1000;

double duration_of(const Setting& setting) {
  const double seconds = setting.quantity(Dimension::time);
  if (seconds < 0) setting.fail("a time is not negative");
  return seconds;
}

double length_of(const Setting& setting) { return setting.positive(Dimension::length); }

double strain_of(const Setting& setting) { return setting.positive(Dimension::ratio); }

double velocity_of(const Setting& setting) {
  return setting.parse([](const std::string& text) {
    const std::vector<std::string> parts = split(text, '/');
    if (count(parts) != 2) throw ValueError(quote(text) + " is no velocity, such as \"2 mm/d\"");
    const double value = parse_quantity(parts[0], Dimension::length) / parse_unit(parts[1], Dimension::time).factor;
    if (!(value > 0)) throw ValueError(quote(text) + " must be positive");
    return value;
  });
}

double bytes_of(const Setting& setting) {
  return setting.parse([](const std::string& text) {
    for (const auto& [unit, factor] : {std::pair("MB", 1e6), {"GB", 1e9}, {"TB", 1e12}}) {
      if (!text.ends_with(unit)) continue;
      const double value = to_number(trim(text.substr(0, text.size() - 2))).value_or(-1);
      if (value >= 0) return value * factor;
    }
    throw ValueError(quote(text) + " is no size, such as \"500 MB\" or \"2 GB\"");
  });
}

double share_of(const std::string& text) {
  const double percent = text.ends_with('%') ? to_number(trim(text.substr(0, text.size() - 1))).value_or(-1) : -1;
  if (percent < 0 || percent > 100) throw ValueError(quote(text) + " is no charge, such as \"25 %\"");
  return percent / 100;
}

double time_left_of(const Setting& setting) { return setting.positive(Dimension::time); }

struct LimitKey {
  const char* key;
  Limit Limits::* limit;
  double (*quantity)(const Setting&);
};

constexpr auto kLimitKeys = std::to_array<LimitKey>({{"displacement", &Limits::displacement, length_of},
                                                     {"horizontal", &Limits::horizontal, length_of},
                                                     {"x", &Limits::x, length_of},
                                                     {"y", &Limits::y, length_of},
                                                     {"z", &Limits::z, length_of},
                                                     {"slope_distance", &Limits::slope_distance, length_of},
                                                     {"velocity", &Limits::velocity, velocity_of},
                                                     {"strain", &Limits::strain, strain_of},
                                                     {"failure", &Limits::failure, time_left_of}});

Limit read_limit(const Setting& table, const LimitKey& key) {
  Limit limit;
  if (table.type != Setting::Type::table) table.fail(R"(a limit is written { warning = "…", alarm = "…" })");
  table.allow({"warning", "alarm"});
  if (const Setting* warning = table.find("warning")) limit.warning = key.quantity(*warning);
  if (const Setting* alarm = table.find("alarm")) limit.alarm = key.quantity(*alarm);
  if (key.limit == &Limits::failure) {
    if (limit.alarm > limit.warning)
      table.fail("these limits are the time that is left, so the alarm's is the shorter; swap them");
  } else if (limit.alarm < limit.warning) {
    table.fail("the alarm limit is below the warning limit; swap them");
  }
  return limit;
}

/// Refuses a table with keys that are neither limits nor among the `others`.
Limits read_limits(const Setting& table, std::vector<std::string> others = {}) {
  for (const LimitKey& key : kLimitKeys) others.emplace_back(key.key);
  table.allow(others);
  Limits limits;
  for (const LimitKey& key : kLimitKeys) {
    if (const Setting* own = table.find(key.key)) limits.*key.limit = read_limit(*own, key);
  }
  return limits;
}

WatchedFolder read_folder(const Setting& table) {
  table.allow({"path", "files", "station", "settle"});
  WatchedFolder folder{table.require("path").named_path()};
  table.read("files", folder.files, &Setting::text);
  table.read("station", folder.station, &Setting::text);
  if (const Setting* settle = table.find("settle")) folder.settle = duration_of(*settle);
  return folder;
}

void read_monitoring(const Setting& table, Site& site) {
  table.allow({"alpha", "power", "reference_epochs", "negligible", "smoothing", "strain_field", "confirm_after",
               "lost_after", "silent_after", "clear_after", "escalate_after", "least_free_space", "most_tilt",
               "least_battery"});
  WatchOptions& watch = site.watch;
  table.read("alpha", watch.alpha, &Setting::probability);
  table.read("power", watch.power, &Setting::probability);
  if (watch.power <= watch.alpha) table.fail("'power' must be above 'alpha'");
  table.read("reference_epochs", watch.reference_epochs, &Setting::integer, 1, 100);
  table.read("negligible", watch.negligible, &Setting::quantity, Dimension::length);
  if (watch.negligible < 0) table.require("negligible").fail("a size is not negative");
  table.read("smoothing", watch.smoothing, &Setting::integer, 2, 100 * kMostEpochs);
  table.read("strain_field", watch.strain_field, &Setting::flag);
  for (const auto& [key, member] : {std::pair("confirm_after", &watch.confirm_after),
                                    {"lost_after", &watch.lost_after},
                                    {"silent_after", &watch.silent_after},
                                    {"clear_after", &watch.clear_after}})
    table.read(key, *member, &Setting::integer, 1, kMostEpochs);
  table.read("escalate_after", watch.escalate_after, &Setting::positive, Dimension::time);
  table.read("most_tilt", watch.most_tilt, &Setting::positive, Dimension::angle);
  if (const Setting* battery = table.find("least_battery")) watch.least_battery = battery->parse(share_of);
  if (const Setting* space = table.find("least_free_space")) site.least_free_space = bytes_of(*space);
}

WatchedGroup read_group(const Setting& table, const Site& site) {
  const Limits limits = read_limits(table, {"name", "points"});
  WatchedGroup group{table.require("name").text(), {}, limits};
  if (group.name.empty() ||
      std::ranges::find(site.watch.groups, group.name, &WatchedGroup::name) != site.watch.groups.end())
    table.require("name").fail("each group needs a name of its own");
  const Network& network = site.job.network;
  for (const Setting& entry : table.require("points").items()) {
    const bool listed = network.find_point(entry.text()) != kNone;
    for (const std::string& id : listed ? std::vector{entry.text()}
                                        : entry.parse([](const std::string& text) { return expand_ranges({text}); })) {
      if (network.find_point(id) == kNone)
        entry.fail(quote(id) + " is not in the table of points" + network.suggest_point(id));
      group.points.push_back(id);
    }
  }
  if (group.points.empty()) table.require("points").fail("name at least one point");
  return group;
}

void read_schedule(const Setting& table, Schedule& schedule) {
  table.allow({"every", "faces", "late_after"});
  if (const Setting* every = table.find("every")) schedule.every = duration_of(*every);
  table.read("faces", schedule.faces, &Setting::integer, 1, 2);
  table.read("late_after", schedule.late_after, &Setting::positive, Dimension::time);
}

void read_web(const Setting& table, Site& site) {
  table.allow({"listen", "token", "hosts"});
  const Setting* listen = table.find("listen");
  if (listen == nullptr) return;
  site.web_named = true;
  const bool off = listen->text() == "off" || listen->text() == "false";
  site.web = off ? std::nullopt : std::optional(listen->parse(parse_web_address));
}

bool estimates_circle(const StationSetup& station) {
  return std::ranges::any_of(station.table.items_of("estimate"),
                             [](const Setting& error) { return error.text().starts_with("circle"); });
}

bool names_observations(const Setting& member) { return member.key == "observations" || member.key == "correlated"; }

/// A job that has become a site may still name its first survey, which would otherwise be a part of every epoch.
Setting without_observations(Setting file) {
  std::erase_if(file.members, names_observations);
  return file;
}

}  // namespace

Site::Site(const std::string& path, const std::vector<std::string>& overrides)
    : setup(without_observations(read_settings(path, overrides)),
            {.top = {"name", "schedule", "folder", "monitoring", "limits", "group", "alerts", "mqtt", "web"},
             .station = {"aims", "orientation", "park", "may_sleep"}}),
      job(setup.job({})),
      name(std::filesystem::path(path).stem().string()) {
  const Setting& file = setup.settings();
  if (std::ranges::any_of(read_settings(path, overrides).members, names_observations))
    job.warnings.add(
        "observations_not_used",
        "the site's files of observations are not used; bring them into its store with sightline epochs import");
  file.read("name", name, &Setting::text);
  if (const Setting* table = file.find("schedule")) read_schedule(*table, schedule);
  if (const Setting* table = file.find("folder")) folder = read_folder(*table);
  if (const Setting* table = file.find("limits")) watch.limits = read_limits(*table);
  watch.strain_field = watch.limits.strain.set();
  if (const Setting* table = file.find("monitoring")) read_monitoring(*table, *this);
  for (const Setting& table : file.items_of("group")) watch.groups.push_back(read_group(table, *this));
  if (const Setting* table = file.find("web")) read_web(*table, *this);

  if (estimates_circle(setup.station("")) || std::ranges::any_of(setup.stations(), estimates_circle))
    job.warnings.add("not_estimated",
                     "a monitor reads each target at the same place of the circle, so the circle's errors cancel and "
                     "are not estimated");

  // Nobody looks at each epoch, so blunders are rejected, and good readings rarely.
  const auto given = [&](const char* table, const char* key) {
    return file.find(table) != nullptr && file.find(table)->find(key) != nullptr;
  };
  if (!given("adjustment", "snoop")) job.options.snoop = true;
  if (!given("tests", "alpha")) job.options.alpha = 1e-3;
  if (!given("adjustment", "threads")) job.options.threads = 1;
}

std::string Site::analysis_settings() const {
  Setting settings = setup.settings();
  std::erase_if(settings.members, [](const Setting& member) { return member.key == "name"; });
  std::vector<std::string> lines =
      list_settings(settings, {"alerts", "mqtt", "web", "schedule", "folder", "store", "url", "aims", "park",
                               "may_sleep", "wake_time", "most_tilt", "least_battery"});
  std::ranges::sort(lines);
  for (const Point& point : job.network.points) {
    lines.push_back(fmt::format("point {} = {} {}{}", printable(point.id), fmt::join(point.given, " "),
                                point.reference ? "reference" : "object",
                                point.axes_with(Role::fixed) != 0 ? ", fixed"
                                : point.weighted                  ? ", weighted"
                                                                  : ""));
  }
  return fmt::format("{}", fmt::join(lines, "\n"));
}

std::vector<std::string> inputs_of(const Site& site) {
  std::vector<std::string> files = site.job.network.files;
  for (const StationSetup& station : site.setup.stations()) {
    if (const Setting* aims = station.table.find("aims")) files.push_back(aims->named_path());
  }
  return files;
}

}  // namespace sightline
