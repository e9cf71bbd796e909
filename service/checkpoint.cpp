#include "service/checkpoint.h"

#include <nlohmann/json.hpp>
#include <span>

#include "io/store/database.h"

namespace sightline {
namespace {

using Json = nlohmann::json;

// Each type lists its members once, for both directions.
auto members(Moment& m) { return std::tie(m.time, m.epoch); }
auto members(RuleEvidence& e) {
  return std::tie(e.rule, e.subject, e.proven, e.plausible, e.points, e.text, e.value, e.sigma, e.limit);
}
auto members(Alert& a) { return std::tie(a.number, a.rule, a.severity, a.raised, a.causes, a.acknowledged, a.notices); }
auto members(AlertBook::Case& c) { return std::tie(c.alert, c.severity, c.suspected, c.sightings, c.points, c.quiet); }
auto members(AlertBook& b) { return std::tie(b.cases, b.open, b.last_number); }
auto members(AlertCheckpoint& c) { return std::tie(c.book, c.acknowledgement, c.renewal); }
auto members(KalmanFilter::Sample& s) { return std::tie(s.time, s.position, s.covariance); }
auto members(KalmanFilter& f) { return std::tie(f.time, f.state, f.covariance); }
auto members(CumulativeTest& t) { return std::tie(t.mean, t.mean_covariance, t.sums, t.sum_covariances); }
auto members(Track& t) {
  return std::tie(t.samples, t.first_time, t.filter, t.held, t.cumulative, t.datum, t.shared_covariance);
}
auto members(TrackCheckpoint& c) { return std::tie(c.run, c.epoch, c.renewal, c.tracks); }
template <typename First, typename Second>
auto members(std::pair<First, Second>& pair) {
  return std::tie(pair.first, pair.second);
}

template <typename Value>
concept Record = requires(Value value) { members(value); };
template <typename Value>
concept Map = requires { typename Value::mapped_type; };
template <typename Value>
concept Optional = requires(Value value) { value.has_value(); };
template <typename Value>
concept Plain = std::is_scalar_v<Value> || std::is_same_v<Value, std::string>;

template <typename Value>
Json packed(Value value) {  // NOLINT(performance-unnecessary-value-param): `members` needs one that can change
  Json all = Json::array();
  if constexpr (Plain<Value>) {
    all = value;
  } else if constexpr (Record<Value>) {
    std::apply([&](auto&... member) { (all.push_back(packed(std::move(member))), ...); }, members(value));
  } else if constexpr (Optional<Value>) {
    if (value) all.push_back(packed(*value));
  } else if constexpr (Map<Value>) {
    for (auto& [key, item] : value) all.push_back(packed(std::pair(key, std::move(item))));
  } else {
    for (auto& item : std::span(value.data(), value.size())) all.push_back(packed(std::move(item)));
  }
  return all;
}

[[noreturn]] void damaged() {
  throw StoreError(
      "the table service_state of the store is damaged; emptying it forgets the open alerts, and no reading");
}

constexpr Rule last_of(Rule /*any*/) { return static_cast<Rule>(kRuleTraits.size() - 1); }
constexpr Severity last_of(Severity /*any*/) { return Severity::alarm; }

template <typename Value>
void unpack(const Json& all, Value& value) {
  if constexpr (std::is_same_v<Value, double>) {
    value = all.is_null() ? kMissing : all.get<double>();
  } else if constexpr (std::is_enum_v<Value>) {
    const int index = all.get<int>();
    if (index < 0 || index > static_cast<int>(last_of(value))) damaged();
    value = static_cast<Value>(index);
  } else if constexpr (Plain<Value>) {
    all.get_to(value);
  } else if constexpr (Record<Value>) {
    std::size_t index = 0;
    std::apply([&](auto&... member) { (unpack(all.at(index++), member), ...); }, members(value));
  } else if constexpr (Optional<Value>) {
    if (!all.empty()) unpack(all.at(0), value.emplace());
  } else if constexpr (Map<Value>) {
    for (const Json& item : all) {
      std::pair<typename Value::key_type, typename Value::mapped_type> entry;
      unpack(item, entry);
      value.insert(std::move(entry));
    }
  } else {
    if constexpr (requires { value.clear(); }) value.resize(all.size());
    std::size_t index = 0;
    for (auto& item : std::span(value.data(), value.size())) unpack(all.at(index++), item);
  }
}

std::string text_of(const Json& all) { return all.dump(-1, ' ', false, Json::error_handler_t::replace); }

template <typename Checkpoint>
Checkpoint from_text(const std::string& text) {
  Checkpoint checkpoint;
  try {
    if (!text.empty()) unpack(Json::parse(text), checkpoint);
  } catch (const Json::exception&) {
    damaged();
  }
  return checkpoint;
}

}  // namespace

std::string to_text(const AlertCheckpoint& checkpoint) { return text_of(packed(checkpoint)); }
std::string to_text(const TrackCheckpoint& checkpoint) { return text_of(packed(checkpoint)); }

AlertCheckpoint alerts_from_text(const std::string& text) { return from_text<AlertCheckpoint>(text); }
TrackCheckpoint tracks_from_text(const std::string& text) { return from_text<TrackCheckpoint>(text); }

}  // namespace sightline
