#pragma once

#include "pipeline/site/site.h"
#include "service/status.h"
#include "web/portal.h"

namespace sightline {

/// The API of a monitored site, with `/metrics` and `/healthz`. It reads the board and its own connection to the
/// store, so it never makes the service wait. The site and the board must outlive it.
WebRoutes site_routes(const Site& site, const StatusBoard& board);

}  // namespace sightline
