#include "io/job/misspellings.h"

#include <fmt/format.h>

#include <algorithm>

#include "core/lists.h"
#include "core/text.h"
#include "io/text/unicode.h"

namespace sightline {
namespace {

constexpr int kMostWarnings = 10;
constexpr int kMostSearches = 50;

/// The same for names that are easily taken for each other.
std::string look_of(const std::string& id) {
  std::string look = is_ascii(id) ? lower(id) : folded(id);
  std::erase_if(look, [](char c) { return c == ' ' || c == '_' || c == '-'; });
  if (look.ends_with('.')) look.pop_back();
  std::ranges::replace(look, 'o', '0');
  return look;
}

/// Without the zeros that lead, which a spreadsheet drops. Neighbours in a series differ in this.
std::string number_of(std::string id) {
  std::erase_if(id, [](char c) { return c < '0' || c > '9'; });
  return id.erase(0, id.find_first_not_of('0'));
}

/// In how many rows each point stands: 0, 1, or 2 for more.
std::vector<int> rows_of(const Network& network) {
  std::vector<int> rows(network.points.size());
  std::vector<Source> first(network.points.size());
  for (const Observation& observation : network.observations) {
    for (const int point : observation.points()) {
      if (point == kNone || observation.control || rows[point] == 2) continue;
      if (rows[point] == 0) first[point] = observation.source;
      rows[point] = first[point] == observation.source ? 1 : 2;
    }
  }
  return rows;
}

}  // namespace

std::vector<std::pair<int, int>> look_alikes(const std::vector<std::string>& ids) {
  // Sorted hashes cost far less than a map of all names.
  std::vector<std::pair<std::size_t, int>> hashes(ids.size());
  for (int i = 0; i < count(ids); ++i) hashes[i] = {std::hash<std::string>()(look_of(ids[i])), i};
  std::ranges::sort(hashes);
  std::vector<std::pair<int, int>> pairs;
  for (int first = 0, next = 1; next < count(hashes); ++next) {
    if (hashes[next].first != hashes[first].first) {
      first = next;
    } else if (look_of(ids[hashes[next].second]) == look_of(ids[hashes[first].second])) {
      pairs.emplace_back(hashes[first].second, hashes[next].second);
    }
  }
  return pairs;
}

void report_misspellings(const Network& network, Diagnostics& warnings) {
  if (network.observations.empty()) return;
  const std::vector<Point>& points = network.points;
  const std::vector<int> rows = rows_of(network);
  std::vector<bool> reported(points.size());
  int reports = 0;
  const auto report = [&](int stray, int meant) {
    if (reported[stray] || ++reports > kMostWarnings) return;
    reported[stray] = true;
    const Source& source = points[stray].source;
    warnings.add("possible_misspelling",
                 fmt::format("{}:{}: {} counts as a point of its own; did you mean {}?", network.files[source.file],
                             source.line, quote(points[stray].id), quote(points[meant].id)));
  };
  const auto unlisted = [&](int i) { return rows[i] > 0 && points[i].given_axes() == 0; };
  if (std::ranges::all_of(rows, [](int number) { return number == 2; })) return;

  for (const auto& [other, i] : look_alikes(network.ids(indices(count(points))))) {
    if (unlisted(i) && (rows[i] == 1 || rows[other] == 0)) {
      report(i, other);
    } else if (unlisted(other) && rows[other] == 1) {
      report(other, i);
    }
  }
  for (int listed = 0, searches = 0; listed < count(points) && searches < kMostSearches; ++listed) {
    if (rows[listed] > 0) continue;
    ++searches;
    const std::string& id = points[listed].id;
    const std::string number = number_of(id);
    for (int i = 0; i < count(points) && id.size() > 2 && id.size() < 100; ++i) {
      // With another first letter, as in R01 and P01, it is of another series.
      const bool begins_alike = id[0] == points[i].id[0] || id[0] == '0' || points[i].id[0] == '0';
      if (unlisted(i) && begins_alike && number_of(points[i].id) == number && !did_you_mean(id, {points[i].id}).empty())
        report(i, listed);
    }
  }
}

}  // namespace sightline
