#include "report/phrases.h"

#include <fmt/format.h>

#include "core/text.h"

namespace sightline {

std::string describe_test(const ChiSquareTest& test, const char* if_significant, const char* if_not) {
  if (test.dof == 0) return "too few points to be tested";
  return fmt::format("{:.2f} against {:.2f} on {} of freedom: {}", test.statistic, test.critical,
                     counted(test.dof, "degree"), test.significant ? if_significant : if_not);
}

std::string describe_global_test(const Summary& summary) {
  return fmt::format("Global test {}: sigma0 is {:.3f} on {} of freedom.",
                     summary.global_test.significant ? "FAILED" : "passed", summary.sigma0,
                     counted(summary.dof, "degree"));
}

std::string describe_sigmas(const Summary& summary) {
  return summary.sigma_scale == 1 ? "a priori"
                                  : fmt::format("a posteriori: the a priori ones times {:.4g}", summary.sigma_scale);
}

}  // namespace sightline
