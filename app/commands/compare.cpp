#include <map>

#include "app/command.h"
#include "app/option_advice.h"
#include "app/publish.h"
#include "core/errors.h"
#include "core/text.h"
#include "core/units.h"
#include "report/comparison/comparison_output.h"

namespace sightline {
namespace {

struct CompareArguments {
  std::string earlier;
  std::string later;
  std::vector<std::string> reference;
  std::vector<std::string> exclude;
  /// The covariance files of two tables, or none.
  std::vector<std::string> covariance;
  std::string datum = "auto";
  double alpha = 0.05;
  double power = 0.8;
  std::string variances = "apriori";
  /// Of two tables, or none.
  std::vector<std::string> dof;
  std::vector<std::string> sigma0;
  std::vector<std::string> groups;
  std::vector<std::string> same;
  bool strain_field = false;
  bool assume_stable = false;
};

std::pair<std::string, std::string> split_at_equals(const std::string& text, const std::string& option,
                                                    const std::string& form) {
  const std::vector<std::string> parts = split(text, '=');
  if (count(parts) != 2 || parts[0].empty() || parts[1].empty())
    throw InputError(option, 0, quote(text) + " should have the form " + form);
  return {parts[0], parts[1]};
}

std::vector<NamedGroup> groups_of(const CompareArguments& arguments) {
  std::vector<NamedGroup> groups;
  for (const std::string& text : arguments.groups) {
    const auto [name, ids] = split_at_equals(text, "--group", "NAME=ID,ID,...");
    if (std::ranges::find(groups, name, &NamedGroup::name) != groups.end())
      throw InputError("--group", 0, "the name " + quote(name) + " is given twice");
    groups.push_back({name, split(ids, ',')});
  }
  return groups;
}

Variance variance_of(const CompareArguments& arguments, int index) {
  if (arguments.dof.empty()) {
    if (!arguments.sigma0.empty()) throw InputError("--sigma0", 0, "an estimate needs its --dof too");
    return {};
  }
  const double dof = to_number(arguments.dof[index]).value_or(0);
  if (dof < 1 || dof > 1e9 || dof != std::floor(dof))
    throw InputError("--dof", 0, quote(arguments.dof[index]) + " is not a positive whole number");
  const double sigma0 = arguments.sigma0.empty() ? 1 : to_number(arguments.sigma0[index]).value_or(0);
  if (sigma0 < 1e-6 || sigma0 > 1e6)
    throw InputError("--sigma0", 0, quote(arguments.sigma0[index]) + " is not a positive number near 1");
  return {square(sigma0), static_cast<int>(dof)};
}

int run_compare_command(const CommonArguments& common, const CompareArguments& arguments) {
  const std::map<std::string, Freedoms> datums{{"auto", {}},       {"common", {}},
                                               {"shift", kShifts}, {"levelled", kLevelled},
                                               {"rigid", kRigid},  {"similarity", kSimilar}};
  if (!datums.contains(arguments.datum)) {
    throw InputError("--datum", 0,
                     "unknown value " + quote(arguments.datum) +
                         "; expected one of auto, common, shift, levelled, rigid, similarity");
  }
  if (!(arguments.alpha > 1e-12 && arguments.alpha < 1))
    throw InputError("--alpha", 0, "a probability lies between 0 and 1, such as 0.05");
  if (!(arguments.power > arguments.alpha && arguments.power < 1 - 1e-9) && arguments.power != CompareArguments().power)
    throw InputError("--power", 0, "the power lies between --alpha and 1, such as 0.8");
  if (arguments.variances != "apriori" && arguments.variances != "estimated")
    throw InputError("--variances", 0,
                     "unknown value " + quote(arguments.variances) + "; expected apriori or estimated");
  std::array<EpochInput, 2> inputs{EpochInput{arguments.earlier, common.overrides, variance_of(arguments, 0)},
                                   EpochInput{arguments.later, common.overrides, variance_of(arguments, 1)}};
  for (int i = 0; i < count(arguments.covariance); ++i)
    inputs[i].overrides.push_back("covariance.file=" + arguments.covariance[i]);
  for (const std::string& text : arguments.same)
    inputs[0].renamed.push_back(split_at_equals(text, "--same", "EARLIER_ID=LATER_ID"));

  EpochPair pair = compare_files(
      inputs, {.alpha = arguments.alpha,
               .reference = arguments.reference,
               .exclude = arguments.exclude,
               .common_datum = arguments.datum == "common",
               .freedoms = datums.at(arguments.datum),
               .assume_stable = arguments.assume_stable,
               .power = arguments.power,
               .estimated_variance = arguments.variances == "estimated",
               .groups = groups_of(arguments),
               .most_field_points = arguments.strain_field ? std::numeric_limits<int>::max() : kMostFieldPoints});
  add_option_advice(pair.comparison.warnings);
  return publish(common, present(pair), pair.comparison.deformed());
}

}  // namespace

Command compare_command() {
  const auto arguments = std::make_shared<CompareArguments>();
  return {
      .name = "compare",
      .description = "Compare two epochs and tell what moved",
      .options =
          {{"A", &arguments->earlier, "", "The earlier epoch: an input of adjust, or a table of points with sigmas"},
           {"B", &arguments->later, "", "The later epoch"},
           {"--reference", &arguments->reference, "ID,...", "The points that should be stable"},
           {"--assume-stable", &arguments->assume_stable, "",
            "Take them to be the same in both epochs, as a joint adjustment does"},
           {"--exclude", &arguments->exclude, "ID,...", "Points not to compare"},
           {"--datum", &arguments->datum, "auto|common|shift|levelled|rigid|similarity",
            "What the two datums may differ by; common: by nothing"},
           {"--alpha", &arguments->alpha, "P", "The false-alarm rate (0.05)"},
           {.name = "--covariance",
            .target = &arguments->covariance,
            .type = "FILE",
            .help = "The covariance matrices of two tables of points",
            .values = 2},
           {"--power", &arguments->power, "P", "The chance of finding a detectable movement (0.8)"},
           {"--variances", &arguments->variances, "apriori|estimated",
            "Test with the given sigmas (chi-square), or scaled by both epochs' residuals (F)"},
           {.name = "--dof",
            .target = &arguments->dof,
            .type = "N",
            .help = "The degrees of freedom behind two tables of points",
            .values = 2},
           {.name = "--sigma0",
            .target = &arguments->sigma0,
            .type = "S",
            .help = "Their estimated sigma0, if their covariances are a priori",
            .values = 2},
           {"--group", &arguments->groups, "NAME=ID,ID", "Points to fit a rigid motion and a strain to; repeatable"},
           {"--same", &arguments->same, "EARLIER_ID=LATER_ID,...", "Points whose names differ between the epochs"},
           {"--strain-field", &arguments->strain_field, "", "Compute the strain field even above 500 points"}},
      .run = [arguments](const CommonArguments& common) { return run_compare_command(common, *arguments); },
      .adjusts = true};
}

}  // namespace sightline
