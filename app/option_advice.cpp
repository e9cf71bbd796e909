#include "app/option_advice.h"

#include <array>

namespace sightline {

namespace {

struct OptionAdvice {
  DiagnosticCode code;
  /// What follows the message.
  std::string_view advice;
  /// The option whose value is wrong, which stands before the message as a file's name would.
  std::string_view culprit;
};

constexpr std::array kOptionAdvice{
    OptionAdvice{"faces_differ", "; use --reduce-rounds, or --estimate collimation,trunnion_tilt,vertical_index"},
    OptionAdvice{"fit_test_failed", "; --a-posteriori scales them"},
    OptionAdvice{"gross_blunders", ", or let --snoop reject them"},
    OptionAdvice{"names_not_shared", "; --shared joins them"},
    OptionAdvice{"no_block_held", ", or by --control"},
    OptionAdvice{"no_residuals", "; for tables of points give --dof", "--variances"},
    OptionAdvice{"nothing_to_assume_stable", "; name them with --reference", "--assume-stable"},
    OptionAdvice{"nothing_to_join", ", or one with --prior or --control"},
    OptionAdvice{"points_do_not_fit", ", or use --snoop or --exclude"},
    OptionAdvice{"rival_stable_group", "; name the points that you trust with --reference"},
    OptionAdvice{"singular_covariance", ", and needs a --datum that covers its defect"},
    OptionAdvice{"snooping_limit_widened", ", or use --reweight"},
    OptionAdvice{"too_many_collocated", "; use --model triangles"},
    OptionAdvice{"too_many_shared", "; name those that join the blocks with --shared"},
    OptionAdvice{"transformation_test_failed", ", or scale them with --a-posteriori"},
    OptionAdvice{"unknown_excluded_point", "", "--exclude"},
    OptionAdvice{"unknown_group_point", "", "--group"},
    OptionAdvice{"unknown_reference_point", "", "--reference"}};

std::string advised(std::string_view code, std::string message) {
  for (const OptionAdvice& entry : kOptionAdvice) {
    if (entry.code.name() != code) continue;
    // A warning that was read from a saved result has its advice already.
    if (!message.ends_with(entry.advice)) message += entry.advice;
    if (!entry.culprit.empty()) message.insert(0, std::string(entry.culprit) + ": ");
  }
  return message;
}

}  // namespace

void add_option_advice(Diagnostics& warnings) {
  for (Diagnostic& warning : warnings) warning.message = advised(warning.code, warning.message);
}

std::string with_option_advice(const CodedError& error) { return advised(error.code(), error.what()); }

}  // namespace sightline
