// What is handed over: the library's API, the installation and the starter files.

#include <gmock/gmock.h>
#include <sightline/sightline.h>

#include <filesystem>

#include "tests/support/live.h"

namespace sightline::testing {
namespace {

namespace fs = std::filesystem;
using nlohmann::json;
using ::testing::AllOf;
using ::testing::HasSubstr;

/// The output of a program that must succeed.
std::string output_of(const std::vector<std::string>& words) {
  Process process(words);
  process.listen(800);
  if (process.stop(0) != 0) throw std::runtime_error(words[0] + " failed:\n" + process.output());
  return process.output();
}

TEST(Api, GivesWhatTheCommandsGive) {
  const api::Adjustment survey = api::adjust("config/example/epoch-1.toml");
  const json printed = json_from({"adjust", "config/example/epoch-1.toml"});
  EXPECT_EQ(json::parse(survey.json)["summary"]["dof"], survey.dof);
  EXPECT_TRUE(survey.passed);
  ASSERT_EQ(survey.points.size(), printed["points"].size());
  EXPECT_NEAR(survey.points[5].position[2], printed["points"][5]["z"], 1e-9);
  EXPECT_NEAR(std::sqrt(survey.points[5].covariance[1][1]), printed["points"][5]["sy"], 1e-12);

  const api::Comparison change = api::compare("config/example/epoch-1.toml", "config/example/epoch-2.toml");
  EXPECT_TRUE(change.deformed);
  EXPECT_EQ(std::ranges::count(change.points, true, &api::Displacement::moved), 3);
  EXPECT_NEAR(std::ranges::find(change.points, "P16", &api::Displacement::id)->shift[2], -0.2e-3, 0.05e-3);

  // Six points at the ends of the axes each see the radius once.
  const api::Fit ball =
      api::fit("sphere", {{3, 0, 0}, {-1, 0, 0}, {1, 2, 0}, {1, -2, 0}, {1, 0, 2}, {1, 0, -2}}, {"fit.sigma=1 mm"});
  EXPECT_NEAR(ball.shape.point[0], 1, 1e-12);
  EXPECT_NEAR(ball.shape.radius, 2, 1e-12);
  EXPECT_NEAR(ball.sigma.radius, 1e-3 / std::sqrt(6), 1e-9);
  EXPECT_TRUE(std::isnan(ball.shape.half_angle));
  EXPECT_EQ(api::fit_file("plane", "config/part/survey.toml", {"fit.points=A*"}).residuals.size(), 12);
}

TEST(Api, TellsBadInputFromNoResult) {
  const auto fails_as = [](bool bad_input) {
    return ::testing::Throws<api::Error>(::testing::Property(&api::Error::bad_input, bad_input));
  };
  EXPECT_THAT([] { api::adjust("absent.toml"); }, fails_as(true));
  EXPECT_THAT([] { api::fit("blob", {{0, 0, 0}}); }, fails_as(true));
  EXPECT_THAT([] { api::fit("line", {{0, 0, 0}, {1, NAN, 0}}); }, fails_as(true));
  EXPECT_THAT([] { api::fit("plane", {{0, 0, 0}, {1, 1, 1}, {2, 2, 2}, {3, 3, 3}}); }, fails_as(false));
  EXPECT_THAT([] { api::fit("plane", {}); }, ::testing::Throws<api::Error>());
}

TEST(Installation, RunsItsDemoAndServesAConsumerOutsideTheCheckout) {
  const fs::path build = fs::path(program_path()).parent_path().parent_path();
  if (read_file(build / "compile_commands.json").find("-fsanitize") != std::string::npos)
    GTEST_SKIP() << "a consumer cannot link sanitized libraries";
  const Scratch scratch;
  const std::string prefix = scratch.path("prefix");
  output_of({"cmake", "--install", build, "--prefix", prefix});
  EXPECT_THAT(output_of({"env", "-C", scratch.path(), prefix + "/bin/sightline", "demo"}), HasSubstr("P07, P16, P22"));
  EXPECT_THAT(output_of({"zcat", prefix + "/share/man/man1/sightline.1.gz"}),
              AllOf(HasSubstr(".SS sightline epochs backup"), HasSubstr("\\-\\-snoop")));
  const auto completed = [&](const std::string& words, int at) {
    return output_of({"bash", "-c",
                      "source \"$0/share/bash-completion/completions/sightline\"; COMP_WORDS=(sightline " + words +
                          "); COMP_CWORD=" + std::to_string(at) +
                          "; _sightline \"$0/bin/sightline\"; echo ${COMPREPLY[@]}",
                      prefix});
  };
  EXPECT_EQ(completed("adj", 1), "adjust\n");
  EXPECT_EQ(completed("epochs ba", 2), "backup\n");
  EXPECT_EQ(completed("adjust job.toml --sno", 3), "--snoop\n");
  EXPECT_EQ(completed("adjust jo", 2), "\n");

  fs::copy("tests/package/consumer", scratch.path("consumer"));
  output_of({"cmake", "-G", "Ninja", "-S", scratch.path("consumer"), "-B", scratch.path("built"),
             "-DCMAKE_PREFIX_PATH=" + prefix});
  output_of({"cmake", "--build", scratch.path("built")});
  const std::string example = prefix + "/share/doc/sightline/config/example/";
  EXPECT_THAT(output_of({scratch.path("built/consumer"), example + "epoch-1.toml", example + "epoch-2.toml"}),
              AllOf(HasSubstr("32 points"), HasSubstr("P16 moved, dz -0.2 mm"), HasSubstr("radius 2.0000"),
                    HasSubstr("4 stations")));
  EXPECT_THAT(output_of({"nm", "-C", scratch.path("built/consumer")}),
              ::testing::Not(::testing::AnyOf(HasSubstr("WebServer"), HasSubstr("mosquitto"), HasSubstr("el_init"))));
}

TEST(Init, WritesFilesThatRunAndReplacesNone) {
  const Scratch scratch;
  for (std::vector<std::string> words : {std::vector<std::string>{"job", "adjust", "--check"},
                                         {"site", "monitor", "--dry-run"},
                                         {"plan", "inspect"},
                                         {"layout", "plan"}}) {
    const std::string kind = words[0];
    words.push_back(json_from({"init", kind, scratch.path(kind)})["file"]);
    EXPECT_THAT(read_file(words.back()), ::testing::StartsWith("# "));
    const Exit exit = run_program({words.begin() + 1, words.end()});
    EXPECT_EQ(exit.status, 0) << exit.err;
  }
  fs::remove(scratch.path("job/job.toml"));
  scratch.write("job/sightings.csv", "mine");
  EXPECT_THAT(json_from({"init", "job", scratch.path("job")}, 2)["error"], HasSubstr("sightings.csv"));
  EXPECT_EQ(read_file(scratch.path("job/sightings.csv")), "mine");
  EXPECT_FALSE(fs::exists(scratch.path("job/job.toml")));
  EXPECT_THAT(json_from({"init", "sote"}, 2)["error"], HasSubstr("did you mean 'site'"));
}

}  // namespace
}  // namespace sightline::testing
