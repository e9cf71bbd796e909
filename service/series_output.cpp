#include "service/series_output.h"

#include <fmt/format.h>

#include <set>

#include "core/distributions.h"
#include "core/ellipsoid.h"
#include "core/lists.h"
#include "core/text.h"
#include "core/time.h"
#include "report/json_parts.h"
#include "report/presentation.h"
#include "service/documents.h"
#include "service/series_figures.h"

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

using Entry = Verdicts::Entry;

/// Half the width of the expected band in the direction of the unexplained displacement.
double band_along(const StoredDisplacement& point) {
  return normal_limit(0.05) *
         restricted(point.expected_sigma, point.axes).cwiseProduct(point.unexplained.normalized()).norm();
}

std::string learning_of(const Verdicts& verdicts) {
  const auto last = std::find_if(verdicts.entries.rbegin(), verdicts.entries.rend(),
                                 [](const Entry& entry) { return entry.verdict.failure.empty(); });
  if (last == verdicts.entries.rend() || !known(last->verdict.learnt)) return "";
  if (last->verdict.learnt >= 1) return "the site's normal behaviour is learnt, and follows the seasons";
  return fmt::format("{:.0f} % done; until then the expected bands are wider than they will be",
                     std::floor(100 * last->verdict.learnt));
}

class SeriesReport {
 public:
  SeriesReport(const Site& site, const Database& database, const Series& series)
      : site_(site), series_(series), verdicts_(series.verdicts), database_(database) {}

  Document document() const {
    Document document{
        .title = series_.title,
        .verdict = verdicts_.deformed() > 0 || verdicts_.all_failed() ? Verdict::bad
                   : verdicts_.failed() > 0 || verdicts_.newest == 0  ? Verdict::open
                                                                      : Verdict::good,
        .headline = headline(),
        .facts = {{"Store", site_.setup.store()}},
        .warnings = warnings(),
        .sheets = {changes(), epochs(), notice_sheet(series_.notices, series_.notices_title), displacements()},
        .inputs = inputs_of(site_),
        .figures =
            [this] { return history_figures(site_, Results(database_), verdicts_.run, verdicts_.range(), plotted()); },
        .advice = advice()};
    if (!verdicts_.entries.empty()) {
      const EpochVerdict& first = verdicts_.entries.front().verdict;
      const EpochVerdict& last = verdicts_.entries.back().verdict;
      document.facts.emplace_back("Period", fmt::format("epochs {} to {}, {} to {}", first.epoch, last.epoch,
                                                        format_time(first.time), format_time(last.time)));
    }
    if (const Run& run = verdicts_.described; run.id != 0)
      document.facts.emplace_back("Run", fmt::format("{}{}, by Sightline {}", run.id,
                                                     run.name.empty() ? "" : " " + quote(run.name), run.version));
    if (const std::string learning = learning_of(verdicts_); !learning.empty())
      document.facts.emplace_back("Learning", learning);
    if (series_.by_present_settings) document.facts.emplace_back("False alerts", false_alerts_of(site_));
    return document;
  }

  PlanView plan() const { return plan_of(verdicts_.points); }

  Style style() const {
    std::vector<double> sigmas;
    sigmas.reserve(verdicts_.points.size());
    for (const StoredDisplacement& point : verdicts_.points)
      sigmas.push_back(std::sqrt(std::max(0.0, point.covariance.trace()) / 3));
    return {site_.job.angle_unit, site_.job.length_unit, median(sigmas), true};
  }

  void write(JsonWriter& json) const {
    json.field("site", site_.name);
    json.field("store", site_.setup.store());
    json.key("run").object([&] { write_run(json, verdicts_.described); });
    json.key("epochs").objects(verdicts_.entries, [&](const Entry& entry) {
      write_verdict(json, entry.verdict);
      json.field("statistic", entry.verdict.statistic);
      json.field("dof", entry.verdict.dof);
      json.field("p_value", entry.verdict.p_value);
      if (!verdicts_.compared) return;
      entry.in_other_run ? json.field("changed", entry.before != nullptr) : json.key("changed").null();
      if (entry.before) json.key("before").object([&] { write_verdict(json, *entry.before); });
    });
    if (verdicts_.compared) {
      json.key("changed").array(verdicts_.entries, [&](const Entry& entry) {
        if (entry.before) json.value(entry.verdict.epoch);
      });
    }
    json.key("alerts").objects(series_.notices, [&](const StoredNotice& notice) { write_notice(json, notice); });
    verdicts_.newest != 0 ? json.field("points_epoch", verdicts_.newest) : json.key("points_epoch").null();
    json.key("points").objects(verdicts_.points, [&](const StoredDisplacement& point) {
      json.field("id", point.point);
      write_vector(json.key("position"), point.position, point.axes);
      write_vector(json.key("displacement"), point.displacement, point.axes);
      write_vector(json.key("sigma"), sigmas_of(point.covariance, point.axes), point.axes);
      write_unexplained(json, point.unexplained, point.expected_sigma, point.axes);
      write_vector(json.key("velocity"), point.velocity, point.axes);
      write_vector(json.key("sigma_velocity"), point.velocity_sigma, point.axes);
      json.field("p_value", point.p_value);
      json.field("detectable", point.detectable);
      json.field("moved", point.moved);
      json.field("reference", point.reference);
    });
  }

 private:
  Diagnostics warnings() const {
    Diagnostics warnings = series_.warnings;
    const auto failure =
        std::ranges::find_if(verdicts_.entries, [](const Entry& entry) { return !entry.verdict.failure.empty(); });
    if (failure != verdicts_.entries.end())
      warnings.add("no_verdict",
                   fmt::format("epoch {} has no verdict: {}", failure->verdict.epoch, failure->verdict.failure));
    return warnings;
  }

  /// Those that were asked for; or those that moved most often, and then those that lie farthest off now.
  std::vector<std::string> plotted() const {
    if (!series_.plotted.empty() || count(verdicts_.entries) < 3) return series_.plotted;
    std::map<std::string, std::pair<int, double>> weights;
    for (const StoredDisplacement& point : verdicts_.points) weights[point.point].second = point.displacement.norm();
    for (const Entry& entry : verdicts_.entries) {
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
    const auto last = std::find_if(verdicts_.entries.rbegin(), verdicts_.entries.rend(),
                                   [](const Entry& entry) { return entry.verdict.failure.empty(); });
    if (last != verdicts_.entries.rend() && last->verdict.deformed) {
      advice.emplace_back(
          "The last epoch with a verdict is still deformed. Look at the moved points on site. If their new places are "
          "accepted, renew the reference with: sightline reference renew");
    } else if (verdicts_.deformed() > 0) {
      advice.emplace_back(
          "Movement came and went. See in the time series whether it follows the day or the load; "
          "sightline trend tests that.");
    } else if (verdicts_.newest != 0) {
      advice.emplace_back("Nothing, unless a movement below the detectable size matters; see the displacements.");
    }
    if (verdicts_.failed() > 0)
      advice.emplace_back("Nothing is known of the epochs without a verdict; their causes are listed.");
    return advice;
  }

  std::string headline() const {
    if (verdicts_.entries.empty()) return "No epoch was analysed.";
    std::set<std::string> moved;
    for (const Entry& entry : verdicts_.entries) moved.insert(entry.verdict.moved.begin(), entry.verdict.moved.end());
    const std::string all = counted(count(verdicts_.entries), "epoch");
    std::string words = verdicts_.all_failed()     ? "NO VERDICT in " + all + "."
                        : verdicts_.deformed() > 0 ? fmt::format("DEFORMED in {} of {}.", verdicts_.deformed(), all)
                        : verdicts_.newest == 0    ? "The reference is begun; the next epoch is compared with it."
                                                   : "No movement found in " + all + ".";
    if (!moved.empty()) words += " Moved: " + list_names({moved.begin(), moved.end()}, 20) + ".";
    if (verdicts_.failed() > 0 && !verdicts_.all_failed())
      words += fmt::format(" {} without a verdict.", verdicts_.failed());
    if (std::ranges::any_of(verdicts_.entries, &Entry::in_other_run))
      words += verdicts_.changed() == 0 ? " No verdict changed."
                                        : " " + counted(verdicts_.changed(), "verdict") + " changed.";
    return words;
  }

  Sheet changes() const {
    std::vector<int> order = indices(count(verdicts_.entries));
    std::erase_if(order, [&](int index) { return !verdicts_.entries[index].before; });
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
              const Entry& entry = verdicts_.entries[order[index]];
              return Cells{1.0 * entry.verdict.epoch, words_for(*entry.before), list_names(entry.before->moved),
                           words_for(entry.verdict), list_names(entry.verdict.moved)};
            },
            kTerminalEpochs};
  }

  Sheet epochs() const {
    return {"epochs",
            "Epochs, the newest first",
            "T is the global test of all unexplained displacements.",
            {{"epoch", "epoch", whole},
             {"time", "time"},
             {"verdict", "verdict"},
             {"statistic", "T", number},
             {"dof", "dof", whole},
             {"moved", "moved"},
             {"failure", "cause"},
             {"temperature", "air [degC]", number}},
            count(verdicts_.entries),
            [this](int index) {
              const EpochVerdict& verdict = verdicts_.entries[count(verdicts_.entries) - 1 - index].verdict;
              return Cells{1.0 * verdict.epoch,
                           format_time(verdict.time),
                           words_for(verdict),
                           verdict.statistic,
                           verdict.dof > 0 ? verdict.dof : kMissing,
                           list_names(verdict.moved),
                           verdict.failure,
                           verdict.temperature};
            },
            kTerminalEpochs};
  }

  Sheet displacements() const {
    std::vector<SheetColumn> columns{{"id", "point"}};
    for (const char* key : {"dx", "dy", "dz", "sx", "sy", "sz", "detectable"})
      columns.push_back({key, key, fine_length});
    columns.insert(columns.end(), {{"verdict", "verdict"},
                                   {"role", "role"},
                                   {"unexplained", "unexplained", fine_length},
                                   {"expected_band", "expected within", fine_length}});
    return {"displacements",
            fmt::format("Displacements in epoch {}", verdicts_.newest),
            "From the reference, as measured; moved points first. The verdict rests on the part that the weather and "
            "the time "
            "of day leave unexplained. A still point keeps that within the last column 95 % of the time.",
            columns,
            count(verdicts_.points),
            [this](int index) {
              const StoredDisplacement& point = verdicts_.points[index];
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
                           point.reference ? "reference" : "",
                           point.unexplained.norm(),
                           band_along(point)};
            },
            40};
  }

  const Site& site_;
  const Series& series_;
  const Verdicts& verdicts_;
  const Database& database_;
};

}  // namespace

Presentation present(const Site& site, const Database& database, const Series& series) {
  const auto report = std::make_shared<const SeriesReport>(site, database, series);
  const Document document = report->document();
  return {report->style(), [report, document] { return Document(document); }, [report] { return report->plan(); },
          json_document(series.name, document.warnings, [report](JsonWriter& writer) { report->write(writer); }),
          document.inputs};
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

std::string false_alerts_of(const Site& site) {
  const std::string of_noise = fmt::format("1 in {:.0f} epochs if the errors are independent", 1 / site.watch.alpha);
  if (site.watch.alpha > WatchOptions().alpha)
    return of_noise + "; in real weather more, by an amount that was not measured for this alpha";
  return of_noise +
         ". In simulated weather with normal errors: under one in the first 14 days, then under 1 in 5000 epochs, or 1 "
         "in 1000 without a "
         "thermometer";
}

}  // namespace sightline
