#include "app/service/series_output.h"

#include <fmt/format.h>

#include <set>

#include "app/live/words.h"
#include "app/output/json_parts.h"
#include "app/output/publish.h"
#include "app/service/documents.h"
#include "app/service/series_figures.h"
#include "core/ellipsoid.h"
#include "core/lists.h"
#include "core/text.h"
#include "core/time.h"

namespace sightline {
namespace {

using enum Format;

constexpr int kTerminalEpochs = 20;
constexpr int kPlottedPoints = 12;

std::string words_for(const EpochVerdict& verdict) {
  if (!verdict.failure.empty()) return "no verdict";
  if (verdict.reference == verdict.epoch) return "begins the reference";
  if (!verdict.datum_found) return "DEFORMED, no stable datum";
  if (verdict.deformed) return "DEFORMED";
  return verdict.in_reference ? "joins the reference" : "no movement";
}

std::set<std::string> as_set(const std::vector<std::string>& ids) { return {ids.begin(), ids.end()}; }

/// The epoch that an id or a time names as the first or the last of a range. A date alone ends with its day.
int bound_of(const std::string& text, bool last, const Store& store) {
  if (is_whole(text)) return std::stoi(text);
  double time = 0;
  try {
    time = parse_time(text) + (last && text.find(':') == std::string::npos ? 86400 - 1e-3 : 0);
  } catch (const ValueError&) {
    throw InputError(last ? "--to" : "--from", 0,
                     quote(text) + " is neither an epoch's id nor a time, such as 2026-03-01T08:30");
  }
  int bound = last ? 0 : EpochRange().last;
  for (const EpochInfo& epoch : store.epochs()) {
    // Times are shown to the millisecond.
    if (last && epoch.time <= time + 1e-3) bound = epoch.id;
    if (!last && epoch.time >= time - 1e-3) bound = std::min(bound, epoch.id);
  }
  return bound;
}

struct Entry {
  EpochVerdict verdict;
  /// Of the other run, if that has the epoch; in full only where they differ.
  bool had_verdict = false;
  std::unique_ptr<EpochVerdict> before;
};

class SeriesReport {
 public:
  SeriesReport(const Site& site, const Database& database, const Series& series)
      : site_(site), series_(series), database_(database) {
    const Results results(database);
    results.each_verdict(series.run, series.range, [&](const EpochVerdict& verdict) {
      Entry& entry = entries_.emplace_back(Entry{verdict});
      const auto before = series.against == kNone ? std::nullopt : results.verdict(series.against, verdict.epoch);
      entry.had_verdict = before.has_value();
      if (before && (before->deformed != verdict.deformed || as_set(before->moved) != as_set(verdict.moved) ||
                     before->failure.empty() != verdict.failure.empty()))
        entry.before = std::make_unique<EpochVerdict>(*before);
    });
    const auto newest =
        std::find_if(entries_.rbegin(), entries_.rend(), [](const Entry& entry) { return entry.verdict.datum_found; });
    if (newest != entries_.rend()) {
      newest_ = newest->verdict.epoch;
      points_ = results.displacements(newest->verdict);
      std::ranges::stable_sort(points_, std::greater(), &StoredDisplacement::moved);
    }
    for (Run& run : results.runs()) {
      if (run.id == series.run || (series.run == Results::kLive && run.live)) run_ = std::move(run);
    }
  }

  int where(bool (*holds)(const Entry&)) const { return static_cast<int>(std::ranges::count_if(entries_, holds)); }
  int deformed() const {
    return where([](const Entry& entry) { return entry.verdict.deformed; });
  }
  int failed() const {
    return where([](const Entry& entry) { return !entry.verdict.failure.empty(); });
  }
  int changed() const {
    return where([](const Entry& entry) { return entry.before != nullptr; });
  }
  bool all_failed() const { return !entries_.empty() && failed() == count(entries_); }

  Document document() const {
    Document document{
        .title = series_.title,
        .verdict = deformed() > 0 || all_failed() ? Verdict::bad
                   : failed() > 0 || newest_ == 0 ? Verdict::open
                                                  : Verdict::good,
        .headline = headline(),
        .facts = {{"Store", site_.setup.store()}},
        .warnings = warnings(),
        .sheets = {changes(), epochs(), notice_sheet(series_.notices, series_.notices_title), displacements()},
        .inputs = inputs_of(site_),
        .figures = [this] { return history_figures(site_, Results(database_), series_.run, series_.range, plotted()); },
        .advice = advice()};
    if (!entries_.empty()) {
      const EpochVerdict& first = entries_.front().verdict;
      const EpochVerdict& last = entries_.back().verdict;
      document.facts.emplace_back("Period", fmt::format("epochs {} to {}, {} to {}", first.epoch, last.epoch,
                                                        format_time(first.time), format_time(last.time)));
    }
    if (run_.id != 0)
      document.facts.emplace_back("Run", fmt::format("{}{}, by Sightline {}", run_.id,
                                                     run_.name.empty() ? "" : " " + quote(run_.name), run_.version));
    document.facts.emplace_back("False alerts", fmt::format("at most 1 in {:.0f} epochs", 1 / site_.watch.alpha));
    if (series_.name == "run" || series_.name == "report") document.facts.pop_back();
    return document;
  }

  PlanView plan() const { return plan_of(points_); }

  Style style() const {
    std::vector<double> sigmas;
    sigmas.reserve(points_.size());
    for (const StoredDisplacement& point : points_)
      sigmas.push_back(std::sqrt(std::max(0.0, point.covariance.trace()) / 3));
    return {site_.job.angle_unit, site_.job.length_unit, median(sigmas), true};
  }

  void write(JsonWriter& json) const {
    json.field("site", site_.name);
    json.field("store", site_.setup.store());
    json.key("run").object([&] { write_run(json, run_); });
    json.key("epochs").objects(entries_, [&](const Entry& entry) {
      write_verdict(json, entry.verdict);
      json.field("statistic", entry.verdict.statistic);
      json.field("dof", entry.verdict.dof);
      json.field("p_value", entry.verdict.p_value);
      if (series_.against == kNone) return;
      entry.had_verdict ? json.field("changed", entry.before != nullptr) : json.key("changed").null();
      if (entry.before) json.key("before").object([&] { write_verdict(json, *entry.before); });
    });
    if (series_.against != kNone) {
      json.key("changed").array(entries_, [&](const Entry& entry) {
        if (entry.before) json.value(entry.verdict.epoch);
      });
    }
    json.key("alerts").objects(series_.notices, [&](const StoredNotice& notice) { write_notice(json, notice); });
    newest_ != 0 ? json.field("points_epoch", newest_) : json.key("points_epoch").null();
    json.key("points").objects(points_, [&](const StoredDisplacement& point) {
      json.field("id", point.point);
      write_vector(json.key("position"), point.position, point.axes);
      write_vector(json.key("displacement"), point.displacement, point.axes);
      write_vector(json.key("sigma"), sigmas_of(point.covariance, point.axes), point.axes);
      write_vector(json.key("velocity"), point.velocity, point.axes);
      write_vector(json.key("sigma_velocity"), point.velocity_sigma, point.axes);
      json.field("p_value", point.p_value);
      json.field("detectable", point.detectable);
      json.field("moved", point.moved);
      json.field("reference", point.reference);
    });
  }

 private:
  std::vector<std::string> warnings() const {
    std::vector<std::string> all = series_.warnings;
    const auto failure =
        std::ranges::find_if(entries_, [](const Entry& entry) { return !entry.verdict.failure.empty(); });
    if (failure != entries_.end())
      all.push_back(fmt::format("epoch {} has no verdict: {}", failure->verdict.epoch, failure->verdict.failure));
    return all;
  }

  /// Those that were asked for; or those that moved most often, and then those that lie farthest off now.
  std::vector<std::string> plotted() const {
    if (!series_.plotted.empty() || count(entries_) < 3) return series_.plotted;
    std::map<std::string, std::pair<int, double>> weights;
    for (const StoredDisplacement& point : points_) weights[point.point].second = point.displacement.norm();
    for (const Entry& entry : entries_) {
      for (const std::string& id : entry.verdict.moved) ++weights[id].first;
    }
    std::vector<std::string> ids;
    ids.reserve(weights.size());
    for (const auto& [id, weight] : weights) ids.push_back(id);
    std::ranges::stable_sort(ids, std::greater(), [&](const std::string& id) { return weights[id]; });
    const auto moved = std::ranges::count_if(weights, [](const auto& entry) { return entry.second.first > 0; });
    ids.resize(std::min<std::size_t>(ids.size(), std::clamp<std::size_t>(moved, 4, kPlottedPoints)));
    return ids;
  }

  std::vector<std::string> advice() const {
    std::vector<std::string> advice;
    if (newest_ != 0 && entries_.back().verdict.deformed) {
      advice.emplace_back(
          "The last epoch is still deformed. Look at the moved points on site. If their new places are "
          "accepted, renew the reference with: sightline reference renew");
    } else if (deformed() > 0) {
      advice.emplace_back(
          "Movement came and went. See in the time series whether it follows the day or the load; "
          "sightline trend tests that.");
    } else if (newest_ != 0) {
      advice.emplace_back("Nothing, unless a movement below the detectable size matters; see the displacements.");
    }
    if (failed() > 0) advice.emplace_back("Nothing is known of the epochs without a verdict; their causes are listed.");
    return advice;
  }

  std::string headline() const {
    if (entries_.empty()) return "No epoch was analysed.";
    std::set<std::string> moved;
    for (const Entry& entry : entries_) moved.insert(entry.verdict.moved.begin(), entry.verdict.moved.end());
    const std::string all = counted(count(entries_), "epoch");
    std::string words = all_failed()     ? "NO VERDICT in " + all + "."
                        : deformed() > 0 ? fmt::format("DEFORMED in {} of {}.", deformed(), all)
                        : newest_ == 0   ? "The reference is begun; the next epoch is compared with it."
                                         : "No movement found in " + all + ".";
    if (!moved.empty()) words += " Moved: " + list_names({moved.begin(), moved.end()}, 20) + ".";
    if (failed() > 0 && !all_failed()) words += fmt::format(" {} without a verdict.", failed());
    if (where([](const Entry& entry) { return entry.had_verdict; }) > 0)
      words += changed() == 0 ? " No verdict changed." : " " + counted(changed(), "verdict") + " changed.";
    return words;
  }

  Sheet changes() const {
    std::vector<int> order = indices(count(entries_));
    std::erase_if(order, [&](int index) { return !entries_[index].before; });
    return {"changes",
            "Verdicts that changed",
            "",
            {{"epoch", "epoch", whole},
             {"before", "before"},
             {"moved_before", "moved"},
             {"now", "now"},
             {"moved_now", "moved"}},
            count(order),
            [this, order](int index) {
              const Entry& entry = entries_[order[index]];
              return Cells{1.0 * entry.verdict.epoch, words_for(*entry.before), list_names(entry.before->moved),
                           words_for(entry.verdict), list_names(entry.verdict.moved)};
            },
            kTerminalEpochs};
  }

  Sheet epochs() const {
    return {"epochs",
            "Epochs, the newest first",
            "T is the global test of all points against the reference.",
            {{"epoch", "epoch", whole},
             {"time", "time"},
             {"verdict", "verdict"},
             {"statistic", "T", number},
             {"dof", "dof", whole},
             {"moved", "moved"},
             {"failure", "cause"}},
            count(entries_),
            [this](int index) {
              const EpochVerdict& verdict = entries_[count(entries_) - 1 - index].verdict;
              return Cells{1.0 * verdict.epoch,
                           format_time(verdict.time),
                           words_for(verdict),
                           verdict.statistic,
                           verdict.dof > 0 ? verdict.dof : kMissing,
                           list_names(verdict.moved),
                           verdict.failure};
            },
            kTerminalEpochs};
  }

  Sheet displacements() const {
    std::vector<SheetColumn> columns{{"id", "point"}};
    for (const char* key : {"dx", "dy", "dz", "sx", "sy", "sz", "detectable"})
      columns.push_back({key, key, fine_length});
    columns.insert(columns.end(), {{"verdict", "verdict"}, {"role", "role"}});
    return {"displacements",
            fmt::format("Displacements in epoch {}", newest_),
            "From the reference; moved points first.",
            columns,
            count(points_),
            [this](int index) {
              const StoredDisplacement& point = points_[index];
              const Vector3 d = restricted(point.displacement, point.axes, kMissing);
              const Vector3 s = sigmas_of(point.covariance, point.axes);
              return Cells{point.point,
                           d[0],
                           d[1],
                           d[2],
                           s[0],
                           s[1],
                           s[2],
                           point.detectable,
                           point.moved ? "MOVED" : "not significant",
                           point.reference ? "reference" : ""};
            },
            40};
  }

  const Site& site_;
  const Series& series_;
  const Database& database_;
  Run run_;
  std::vector<Entry> entries_;
  /// The last epoch with a datum, and its points.
  int newest_ = 0;
  std::vector<StoredDisplacement> points_;
};

}  // namespace

EpochRange range_of(const std::string& from, const std::string& to, const Store& store) {
  EpochRange range;
  if (!from.empty()) range.first = bound_of(from, false, store);
  if (!to.empty()) range.last = bound_of(to, true, store);
  return range;
}

int publish_series(const CommonArguments& common, const Site& site, const Database& database, const Series& series) {
  const SeriesReport report(site, database, series);
  const Document document = report.document();
  const auto json = json_document(series.name, document.warnings, [&](JsonWriter& writer) { report.write(writer); });
  const int status = publish(common,
                             {report.style(), [&]() -> const Document& { return document; },
                              [&] { return report.plan(); }, json, document.inputs},
                             report.deformed() > 0 || report.failed() > 0);
  return report.all_failed() ? kNotComputed : status;
}

void write_run(JsonWriter& json, const Run& run) {
  json.field("id", run.id);
  write_text_or_null(json, "name", run.name);
  json.field("live", run.live);
  write_text_or_null(json, "time", format_time(run.time));
  json.field("version", run.version);
  json.field("shards", run.shards);
  json.field("epochs", run.epochs);
  json.key("settings").array(split(run.settings, '\n'));
}

std::vector<std::string> inputs_of(const Site& site) {
  std::vector<std::string> files = site.job.network.files;
  for (const StationSetup& station : site.setup.stations()) {
    if (const Setting* aims = station.table.find("aims")) files.push_back(aims->named_path());
  }
  return files;
}

}  // namespace sightline
