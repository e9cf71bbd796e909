#include "io/store/round_splitting.h"

#include <map>
#include <numeric>
#include <set>
#include <tuple>
#include <utility>

#include "core/lists.h"
#include "core/network.h"

namespace sightline {
namespace {

/// A pause is this many times as long as any gap within a round.
constexpr double kLeastPauseRatio = 2.5;
constexpr double kLeastPauseBetweenSets = 300;
/// Unless it is that long, a pause is this share of a round's duration.
constexpr double kLeastPauseShare = 0.2;
/// A round has this share of the pointings that a full one has.
constexpr double kLeastShareOfRound = 0.6;
/// More passes through the targets than this are no sets of one round.
constexpr double kMostSets = 12;

/// A sighting's time, and the number of its station, target and face.
struct TimedPointing {
  double time = 0;
  int pointing = 0;
  int sighting = 0;
};

/// The places at which rounds begin, with the number of sightings at the end.
using RoundStarts = std::vector<int>;

class RoundSplitter {
 public:
  explicit RoundSplitter(const std::vector<Sighting>& sightings) {
    std::map<std::tuple<std::string, std::string, bool>, int> numbers;
    double time = std::ranges::find_if(sightings, known, [](const Sighting& one) {
                    return one.measurement.time;
                  })->measurement.time;
    std::vector<int> readings;
    int jumps_back = 0;
    for (const Sighting& one : sightings) {
      const auto [entry, added] =
          numbers.try_emplace({one.station, one.target, is_face_two(one.measurement.v)}, count(numbers));
      // A jump back to something new shows a file that is sorted by target or by station.
      if (one.measurement.time < time) jumps_back += added ? count(sightings) : 1;
      if (known(one.measurement.time)) time = one.measurement.time;
      order_.push_back({time, entry->second, count(order_)});
      if (added) readings.push_back(0);
      ++readings[entry->second];
      has_sets_ = has_sets_ || one.set != sightings[0].set;
    }
    passes_ = std::ranges::max(readings);
    pointings_ = count(numbers);
    if (jumps_back > passes_ / 10 + 1 || order_.back().time < order_.front().time)
      std::ranges::stable_sort(order_, {}, &TimedPointing::time);
  }

  RoundStarts split() const {
    const RoundStarts whole{0, count(order_)};
    RoundStarts paused = at_pauses();
    const bool has_pauses = paused != whole;
    if (passes_ <= (has_pauses || has_sets_ ? kMostSets : 1) * (count(paused) - 1)) return paused;
    RoundStarts passes = at_repeats(paused);
    if (gives_rounds(passes) && count(order_) >= 1.5 * pointings_) return passes;
    return paused;
  }

  const std::vector<TimedPointing>& order() const { return order_; }

 private:
  double gap_before(int i) const { return std::abs(order_[i].time - order_[i - 1].time); }

  /// The number of different pointings in each round.
  std::vector<int> distinct_in(const RoundStarts& starts) const {
    std::vector<int> distinct(starts.size() - 1, 0);
    std::vector<int> last_round(pointings_, kNone);
    for (int round = 0; round < count(distinct); ++round) {
      for (int i = starts[round]; i < starts[round + 1]; ++i)
        distinct[round] += std::exchange(last_round[order_[i].pointing], round) != round ? 1 : 0;
    }
    return distinct;
  }

  /// Whether most sightings then lie in a round that has most of the usual pointings, and that is not much longer than
  /// the least `pause`. A shorter one is only the gap that a missed target leaves.
  bool gives_rounds(const RoundStarts& starts, double pause = kInfinity) const {
    const std::vector<int> distinct = distinct_in(starts);
    int in_full_rounds = 0;
    for (int round = 0; round < count(distinct); ++round) {
      const double duration = order_[starts[round + 1] - 1].time - order_[starts[round]].time;
      if (distinct[round] >= kLeastShareOfRound * usual_pointings(count(distinct)) &&
          pause >= std::min(kLeastPauseShare * duration, kLeastPauseBetweenSets))
        in_full_rounds += starts[round + 1] - starts[round];
    }
    return 2 * in_full_rounds > count(order_);
  }

  /// Whether longer rounds only join the pieces of shorter ones, or sets with gaps of at most `longest_gap` between
  /// them.
  bool joins_pieces(const RoundStarts& shorter, const RoundStarts& longer, double longest_gap) const {
    const auto pointings_in = [&](const RoundStarts& starts) {
      const std::vector<int> distinct = distinct_in(starts);
      return std::reduce(distinct.begin(), distinct.end());
    };
    return pointings_in(longer) == pointings_in(shorter) ||
           (longest_gap < kLeastPauseBetweenSets && passes_ <= kMostSets * (count(longer) - 1));
  }

  /// Targets come and go over many rounds, so there a pointing counts by how often it was read.
  double usual_pointings(int rounds) const {
    return rounds > 2 * passes_ || passes_ < kMostSets ? pointings_ : 1.0 * count(order_) / passes_;
  }

  RoundStarts at_pauses() const {
    std::set<double> gaps;
    for (int i = 1; i < count(order_); ++i) gaps.insert(gap_before(i));
    double shorter = kMissing;
    RoundStarts found;
    for (const double pause : gaps) {
      const bool stands_out = pause > 0 && (pause >= kLeastPauseRatio * shorter || pointings_ == 1);
      const double longest_gap = std::exchange(shorter, pause);
      if (!stands_out || (has_sets_ && pause < kLeastPauseBetweenSets && passes_ <= kMostSets)) continue;
      RoundStarts starts{0};
      for (int i = 1; i <= count(order_); ++i) {
        if (i == count(order_) || gap_before(i) >= pause || order_[i].time < order_[i - 1].time) starts.push_back(i);
      }
      if (!found.empty() && !joins_pieces(found, starts, longest_gap)) break;
      if (gives_rounds(starts, pause)) found = std::move(starts);
    }
    return found.empty() ? RoundStarts{0, count(order_)} : found;
  }

  /// A round ends at the longest gap between two readings of one pointing, since its next may begin with another.
  RoundStarts at_repeats(const RoundStarts& paused) const {
    RoundStarts starts{0};
    std::vector<int> last_read(pointings_, kNone);
    for (int i = 0; i < count(order_); ++i) {
      const int earlier = std::exchange(last_read[order_[i].pointing], i);
      if (i > 0 && std::ranges::binary_search(paused, i)) starts.push_back(i);
      if (earlier < starts.back()) continue;
      int start = i;
      for (int k = i - 1; k > earlier; --k) start = gap_before(k) > kLeastPauseRatio * gap_before(start) ? k : start;
      starts.push_back(start);
    }
    starts.push_back(count(order_));
    return starts;
  }

  std::vector<TimedPointing> order_;
  int pointings_ = 0;
  /// How often the commonest pointing was read.
  int passes_ = 0;
  bool has_sets_ = false;
};

}  // namespace

std::vector<std::vector<Sighting>> split_into_rounds(std::vector<Sighting> sightings) {
  if (std::ranges::none_of(sightings, known, [](const Sighting& one) { return one.measurement.time; }))
    return {std::move(sightings)};
  const RoundSplitter splitter(sightings);
  const RoundStarts starts = splitter.split();
  if (count(starts) == 2) return {std::move(sightings)};
  std::vector<std::vector<Sighting>> rounds(starts.size() - 1);
  for (int round = 0; round < count(rounds); ++round) {
    for (int i = starts[round]; i < starts[round + 1]; ++i)
      rounds[round].push_back(std::move(sightings[splitter.order()[i].sighting]));
  }
  return rounds;
}

}  // namespace sightline
