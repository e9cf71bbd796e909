#pragma once

#include <string>
#include <vector>

#include "app/alerts/channel.h"
#include "app/service/aims.h"
#include "app/web/access.h"

namespace sightline {

/// All that the service needs of a site file, read and checked without touching an instrument, a receiver or the store.
struct ServicePlan {
  /// Throws InputError.
  explicit ServicePlan(const Site& site);

  std::vector<std::string> warnings;
  std::vector<StationAims> aims;
  std::vector<Route> routes;
  WebAccess access;
};

}  // namespace sightline
