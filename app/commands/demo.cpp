#include <fmt/format.h>

#include <filesystem>

#include "app/command.h"
#include "app/demo/demo_parts.h"
#include "app/publish.h"
#include "io/embedded.h"
#include "report/adjustment/adjustment_output.h"
#include "report/comparison/comparison_output.h"

namespace sightline {
namespace {

struct DemoArguments {
  bool live = false;
  int epochs = 0;
};

int run_demo_command(CommonArguments common, const DemoArguments& arguments) {
  namespace fs = std::filesystem;
  if (common.folder.empty()) common.folder = "sightline-demo";
  const fs::path folder = common.folder;
  const auto say = [&](const std::string& text) {
    std::fputs(text.c_str(), common.json ? stderr : stdout);
    std::fflush(stdout);
  };
  if (arguments.epochs < 0 || (arguments.epochs > 0 && !arguments.live))
    throw InputError("--epochs", 0, "give a positive number, together with --live");
  if (arguments.live) return demonstrate_monitoring(common, arguments.epochs, say);
  say("PART 1. A live session. Four emulated theodolites, two on serial lines and two on TCP, measure a fixture with "
      "angles only.\n\n");
  demonstrate_session(folder / "session", say);

  say("\nPART 2. Did anything move? Two recorded surveys of a fixture, with no known point, are adjusted and "
      "compared.\n\n");
  unpack("config/example/", folder);
  std::array<EpochInput, 2> inputs;
  for (int index = 0; index < 2; ++index) {
    const std::string name = fmt::format("epoch-{}", index + 1);
    inputs[index] = {(folder / (name + ".toml")).string(), common.overrides};
    const Adjustment adjustment = adjust_job(read_job(inputs[index].path, common.overrides));
    write_folder(present(adjustment), (folder / name).string());
    say(fmt::format("$ sightline adjust {} -o {}\n{}\n\n", inputs[index].path, (folder / name).string(),
                    brief(adjustment.solution.summary)));
  }

  say(fmt::format("$ sightline compare {} {} -o {}\n", inputs[0].path, inputs[1].path, folder.string()));
  const EpochPair pair = compare_files(inputs, {});
  const Presentation presentation = present(pair);
  write_folder(presentation, folder.string());
  if (common.json) {
    print(presentation, true);
  } else {
    say(presentation.document().headline + "\n");
    for (const PointChange& point : pair.comparison.points) {
      if (!point.moved) continue;
      const Vector3 way = point.displacement.normalized();
      say(fmt::format("  {} by {:.3f} mm, with a sigma of {:.3f} mm\n", point.id, 1e3 * point.displacement.norm(),
                      1e3 * std::sqrt(way.dot(point.covariance * way))));
    }
  }
  say(fmt::format("\nOpen the report: {}\nTo watch a structure in a browser, add --live.\n",
                  fs::absolute(folder / "report.html").lexically_normal().string()));
  return common.check && pair.comparison.deformed() ? kNegativeVerdict : kDone;
}

}  // namespace

Command demo_command() {
  const auto arguments = std::make_shared<DemoArguments>();
  return {.name = "demo",
          .description = "Measure a fixture with emulated instruments, compare two surveys, and write the reports",
          .options = {{"--live", &arguments->live, "", "Instead, monitor an emulated girder and serve its live page"},
                      {"--epochs", &arguments->epochs, "N", "Stop --live after so many epochs"}},
          .run = [arguments](const CommonArguments& common) { return run_demo_command(common, *arguments); },
          .adjusts = true};
}

}  // namespace sightline
