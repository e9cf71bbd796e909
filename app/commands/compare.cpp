#include <map>

#include "app/commands/command.h"
#include "app/comparison/comparison_output.h"
#include "core/errors.h"
#include "core/text.h"

namespace sightline {
namespace {

struct Arguments {
  std::string earlier;
  std::string later;
  std::vector<std::string> reference;
  std::vector<std::string> exclude;
  /// The covariance files of two tables, or none.
  std::vector<std::string> covariance;
  std::string datum = "auto";
  double alpha = 0.05;
};

int run(const CommonArguments& common, const Arguments& arguments) {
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
  std::array<EpochInput, 2> inputs{EpochInput{arguments.earlier, common.overrides},
                                   EpochInput{arguments.later, common.overrides}};
  for (int i = 0; i < count(arguments.covariance); ++i)
    inputs[i].overrides.push_back("covariance.file=" + arguments.covariance[i]);

  const EpochPair pair = compare_files(inputs, {arguments.alpha, arguments.reference, arguments.exclude,
                                                arguments.datum == "common", datums.at(arguments.datum)});
  const Presentation presentation = present(pair);
  if (!common.folder.empty()) write_folder(presentation, common.folder);
  print(presentation, common.json);
  return common.check && pair.comparison.negative() ? kNegativeVerdict : kDone;
}

}  // namespace

Command compare_command() {
  const auto arguments = std::make_shared<Arguments>();
  return {.name = "compare",
          .description = "Compare two epochs and tell what moved",
          .options = {{"A", &arguments->earlier, "",
                       "The earlier epoch: an input of adjust, or a table of points with sigmas"},
                      {"B", &arguments->later, "", "The later epoch"},
                      {"--reference", &arguments->reference, "ID,...", "The points that should be stable"},
                      {"--exclude", &arguments->exclude, "ID,...", "Points not to compare"},
                      {"--datum", &arguments->datum, "auto|common|shift|levelled|rigid|similarity",
                       "What the two datums may differ by; common: by nothing"},
                      {"--alpha", &arguments->alpha, "P", "The false-alarm rate (0.05)"},
                      {.name = "--covariance",
                       .target = &arguments->covariance,
                       .type = "FILE",
                       .help = "The covariance matrices of two tables of points",
                       .values = 2}},
          .run = [arguments](const CommonArguments& common) { return run(common, *arguments); },
          .adjusts = true};
}

}  // namespace sightline
