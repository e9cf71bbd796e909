#pragma once

#include <vector>

#include "monitor/watch/evidence.h"
#include "monitor/watch/findings.h"
#include "monitor/watch/options.h"

namespace sightline {

/// That of the point's strictest group, or else the site's.
const Limit& limit_for(const std::string& point, Limit Limits::* quantity, const WatchOptions& options);

/// What an epoch says about every rule. A limit counts as passed only if the quantity is also significant, so noise
/// passes no limit however low it is set.
std::vector<RuleEvidence> weigh(const EpochFindings& findings, const WatchOptions& options);

/// Warns of the points whose displacement limit is below what their test can find.
std::vector<std::string> check_limits(const EpochFindings& findings, const WatchOptions& options);

/// Evidence of something that simply is so or is not.
RuleEvidence fact(Rule rule, std::string subject, Severity severity, std::string text = "");

}  // namespace sightline
