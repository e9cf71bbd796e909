#include "app/adjustment/adjustment_output.h"
#include "app/commands/commands.h"
#include "core/errors.h"

namespace sightline {

int run_adjust(const CommonArguments& common, const std::string& input) {
  Job job = read_job(input, common.overrides);
  if (job.network.observations.empty()) {
    throw InputError(input, 0,
                     "there are points but no observations; adjust takes a job, a .gkf file or a table such as "
                     "station,target,hz,v,sd");
  }
  const Adjustment adjustment = adjust_job(std::move(job));
  const Presentation presentation = present(adjustment);
  if (!common.folder.empty()) write_folder(presentation, common.folder);
  print(presentation, common.json);
  return common.check && adjustment.solution.summary.global_test.significant ? kNegativeVerdict : kDone;
}

}  // namespace sightline
