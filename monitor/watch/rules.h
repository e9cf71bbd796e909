#pragma once

#include <vector>

#include "monitor/watch/evidence.h"
#include "monitor/watch/findings.h"
#include "monitor/watch/options.h"

namespace sightline {

/// That of the point's strictest group, or else the site's.
const Limit& limit_for(const std::string& point, Limit Limits::* quantity, const WatchOptions& options);

/// What an epoch says about every rule. The limits act on the displacement as it was measured, and the other
/// rules on its unexplained part. A limit counts as passed only if the quantity is also significant, so noise
/// passes no limit however low it is set.
std::vector<RuleEvidence> weigh(const EpochFindings& findings, const WatchOptions& options);

/// Warns of the points whose displacement limit is below what their test can find.
void check_limits(const WatchOptions& options, EpochFindings& findings);

/// Evidence of something that simply is so or is not.
RuleEvidence fact(Rule rule, std::string subject, Severity severity, std::string text = "");

}  // namespace sightline
