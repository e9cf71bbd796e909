#include "service/folder_watch.h"

#include <fmt/format.h>
#include <fnmatch.h>
#include <sys/stat.h>

#include <filesystem>

#include "core/text.h"
#include "core/time.h"
#include "io/store/import.h"
#include "io/store/journal.h"
#include "io/store/new_epochs.h"
#include "io/text/text_file.h"
#include "monitor/watch/rules.h"

namespace sightline {
namespace {

/// A round that is older than this is history. Files often give local time, which is taken for UTC.
constexpr double kOldestNews = kDay;

/// Hidden files and those that are still being copied are left alone.
bool is_wanted(const std::string& name, const std::string& pattern) {
  const auto ends = [&](const char* suffix) { return lower(name).ends_with(suffix); };
  return fnmatch(pattern.c_str(), name.c_str(), FNM_PERIOD | FNM_CASEFOLD) == 0 && !name.starts_with('~') &&
         std::ranges::none_of(std::array{".tmp", ".part", ".filepart", "~"}, ends);
}

ImportOptions import_options_of(const Site& site, const WatchedFolder& folder) {
  const Setting& settings = site.setup.settings();
  ImportOptions options{.overrides = decoding_overrides(settings, "observations"),
                        .station = folder.station.empty() ? only_station_of(settings) : folder.station,
                        .monitored = true};
  if (const Setting* units = settings.find("units")) {
    for (const Setting& unit : units->members) options.overrides.push_back("units." + unit.key + "=" + unit.text());
  }
  return options;
}

}  // namespace

FolderWatch::FolderWatch(const Site& site, WatchedFolder folder, Store& store,
                         const std::vector<std::string>& unreadable)
    : site_(site), folder_(std::move(folder)), store_(store) {
  for (const std::string& name : unreadable) unreadable_[name] = "";
}

FolderNews::File& FolderWatch::taken(const std::string& name) {
  const auto [entry, added] = taken_.try_emplace(name);
  const std::vector<std::string> saved =
      added ? split(Journal(store_.database()).state("file " + name), '|') : std::vector<std::string>();
  if (count(saved) == 3 && is_whole(saved[1]))
    entry->second = {saved[0], std::stoi(saved[1]), to_number(saved[2]).value_or(kMissing)};
  return entry->second;
}

void FolderWatch::read(const std::string& name, const std::string& stamp, double changed, FolderNews& news) {
  Diagnostics warnings;
  std::vector<StoredEpoch> rounds = read_epochs(folder_.path + "/" + name, import_options_of(site_, folder_), warnings);
  const int usual = count(rounds) > 1 ? count(rounds[rounds.size() - 2].sightings)
                                      : store_.find_epoch(store_.last_epoch()).value_or(EpochInfo()).sightings;
  const bool unfinished = count(rounds.back().sightings) < usual && std::abs(time_now() - changed) < folder_.settle;
  if (unfinished) {
    rounds.pop_back();
    unfinished_[name] = stamp;
  }
  const FolderNews::File& before = taken(name);
  news.files[name] = {unfinished ? "" : stamp, count(rounds), rounds.empty() ? kMissing : rounds.back().info.time};
  // In a file that has only grown, no round but the last that was taken can have changed.
  const bool grown =
      before.rounds > 0 && before.rounds <= count(rounds) && rounds[before.rounds - 1].info.time == before.last_time;
  if (grown) rounds.erase(rounds.begin(), rounds.begin() + before.rounds - 1);
  for (StoredEpoch& round : rounds) {
    if (!known(round.info.time)) round.info.time = changed;
  }
  std::ranges::move(rounds, std::back_inserter(news.rounds));
  for (const Diagnostic& warning : warnings) {
    if (std::ranges::find(warned_, warning.code, &Diagnostic::code) != warned_.end()) continue;
    warned_.add(warning);
    news.warnings.add(warning);
  }
}

FolderNews FolderWatch::look() {
  ++looks_;
  FolderNews news;
  std::map<std::string, std::string> present;
  std::error_code error;
  for (std::filesystem::directory_iterator entry(folder_.path, error), end; !error && entry != end;
       entry.increment(error)) {
    const std::string name = entry->path().filename();
    struct stat file{};
    if (!is_wanted(name, folder_.files) || stat(entry->path().c_str(), &file) != 0 || !S_ISREG(file.st_mode) ||
        file.st_size == 0)
      continue;
    const std::string& stamp = present[name] =
        fmt::format("{} {}.{:09}", file.st_size, file.st_mtim.tv_sec, file.st_mtim.tv_nsec);
    const auto changed = static_cast<double>(file.st_mtim.tv_sec);
    const auto has_stamp = [&](const std::map<std::string, std::string>& stamps) {
      return stamps.contains(name) && stamps.at(name) == stamp;
    };
    if (!has_stamp(seen_) || has_stamp(unreadable_) ||
        (has_stamp(unfinished_) && std::abs(time_now() - changed) < folder_.settle) || taken(name).stamp == stamp)
      continue;
    try {
      read(name, stamp, changed, news);
      if (unreadable_.erase(name) > 0) news.evidence.push_back(fact(Rule::unreadable_file, name, Severity::none));
    } catch (const InputError& refusal) {
      unreadable_[name] = stamp;
      news.evidence.push_back(fact(Rule::unreadable_file, name, Severity::warning,
                                   std::string("a file's rounds are not analysed: ") + refusal.what()));
      news.evidence.back().points.clear();
    }
  }
  news.evidence.push_back(fact(Rule::unreadable_file, "", error ? Severity::alarm : Severity::none,
                               "the folder " + folder_.path + " cannot be read: " + error.message()));
  if (error) return news;
  seen_ = std::move(present);
  const auto gone = [&](const auto& entry) { return !seen_.contains(entry.first); };
  for (const auto& entry : unreadable_) {
    if (gone(entry)) news.evidence.push_back(fact(Rule::unreadable_file, entry.first, Severity::none));
  }
  std::erase_if(unreadable_, gone);
  std::erase_if(unfinished_, gone);
  std::erase_if(taken_, gone);
  std::ranges::stable_sort(news.rounds, {}, [](const StoredEpoch& round) { return round.info.time; });
  for (StoredEpoch& round : news.rounds) {
    const bool just_come = &round == &news.rounds.back() && looks_ > 2;
    round.info.kind = just_come || round.info.time > time_now() - kOldestNews ? "folder" : "import";
  }
  return news;
}

void FolderWatch::store(const FolderNews& news) const {
  Diagnostics repeats;
  add_new_epochs(store_, news.rounds, repeats);
  for (const auto& [name, file] : news.files)
    Journal(store_.database())
        .keep_state("file " + name, fmt::format("{}|{}|{}", file.stamp, file.rounds, file.last_time));
}

void FolderWatch::remember(const FolderNews& news) {
  for (const auto& [name, file] : news.files) taken_[name] = file;
}

}  // namespace sightline
