#pragma once

#include <string>

#include "adjust/solution.h"

// Sentences that more than one command writes.

namespace sightline {

/// "3.21 against 9.49 on 4 degrees of freedom: passed".
std::string describe_test(const ChiSquareTest& test, const char* if_significant = "FAILED",
                          const char* if_not = "passed");

/// "Global test passed: sigma0 is 0.981 on 40 degrees of freedom."
std::string describe_global_test(const Summary& summary);

/// Whether they are a priori, or scaled.
std::string describe_sigmas(const Summary& summary);

}  // namespace sightline
