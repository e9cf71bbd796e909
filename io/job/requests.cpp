#include "io/job/requests.h"

#include "core/lists.h"
#include "core/text.h"
#include "io/job/scale_bars.h"

namespace sightline {
namespace {

template <std::size_t Size>
std::vector<std::array<int, Size>> point_tuples(const Setting& derived, std::string_view key,
                                                const NetworkBuilder& builder) {
  std::vector<Setting> entries = derived.items_of(key);
  if (!entries.empty() && entries[0].type != Setting::Type::list) entries = {derived.require(key)};
  std::vector<std::array<int, Size>> tuples;
  for (const Setting& entry : entries) {
    const std::vector<std::string> ids = entry.texts();
    if (ids.size() != Size) entry.fail(counted(Size, "point") + " are expected, not " + std::to_string(ids.size()));
    std::ranges::transform(ids, tuples.emplace_back().begin(),
                           [&](const std::string& id) { return named_point(entry, id, builder); });
  }
  return tuples;
}

}  // namespace

Requests read_requests(const Setting& derived, const NetworkBuilder& builder) {
  derived.allow({"between", "angle", "covariance"});
  Requests requests{point_tuples<2>(derived, "between", builder), point_tuples<3>(derived, "angle", builder), {}};
  const std::vector<Setting> points = derived.items_of("covariance");
  if (count(points) == 1 && points[0].text() == "all" && builder.find_point("all") == kNone) {
    requests.covariance = indices(count(builder.network.points));
  } else {
    for (const Setting& point : points) requests.covariance.push_back(named_point(point, point.text(), builder));
  }
  constexpr int kMostPoints = 3000;
  if (count(requests.covariance) > kMostPoints)
    derived.require("covariance").fail("a full covariance is dense; ask for 3000 points at most");
  return requests;
}

}  // namespace sightline
