#include <map>

#include "app/commands/commands.h"
#include "app/comparison/comparison_output.h"
#include "core/errors.h"
#include "core/text.h"

namespace sightline {

int run_compare(const CommonArguments& common, const CompareArguments& arguments) {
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

}  // namespace sightline
