#include "pipeline/survey/period.h"

#include <algorithm>
#include <cmath>

#include "core/errors.h"
#include "core/text.h"
#include "io/text/text_file.h"

namespace sightline {
namespace {

constexpr double kMillisecond = 1e-3;

/// Eight digits are a date, as `20260301`.
bool names_epoch(const std::string& text) { return is_whole(text) && text.size() != 8; }

std::pair<double, double> moments_in(const std::string& option, const std::string& text, DateOrders orders) {
  try {
    return moments_named(text, orders);
  } catch (const ValueError& error) {
    const bool like_a_date = date_orders_of(text) != kAnyDateOrder;
    throw InputError(
        option, 0,
        like_a_date ? error.what() : quote(text) + " is neither an epoch's id nor a time, such as 2026-03-01T08:30");
  }
}

int first_from(double start, const Store& store) {
  int first = EpochRange().last;
  for (const EpochInfo& epoch : store.epochs()) {
    if (epoch.time >= start) first = std::min(first, epoch.id);
  }
  return first;
}

int last_until(double end, const Store& store) {
  int last = 0;
  for (const EpochInfo& epoch : store.epochs()) {
    if (epoch.time < end) last = std::max(last, epoch.id);
  }
  return last;
}

}  // namespace

std::pair<double, double> moments_named(const std::string& text, DateOrders orders) {
  const double first = (std::round(parse_date(text, orders) / kMillisecond) - 0.5) * kMillisecond;
  return {first, first + (has_time_of_day(text) ? kMillisecond : 86400)};
}

EpochRange range_of(const std::string& from, const std::string& to, const Store& store, DateOrders orders) {
  EpochRange range;
  if (!from.empty())
    range.first = names_epoch(from) ? std::stoi(from) : first_from(moments_in("--from", from, orders).first, store);
  if (!to.empty())
    range.last = names_epoch(to) ? std::stoi(to) : last_until(moments_in("--to", to, orders).second, store);
  return range;
}

DateOrders date_orders_in(const Setting& settings) {
  Decoding decoding;
  decoding.configure(settings);
  return decoding.date_orders;
}

}  // namespace sightline
