#include <fmt/format.h>
#include <gmock/gmock.h>

#include <nlohmann/json.hpp>

#include "adjust/adjust.h"
#include "core/ellipsoid.h"
#include "core/f_test.h"
#include "core/lists.h"
#include "io/text/matrix_file.h"
#include "tests/monitor/epochs.h"
#include "tests/support/checks.h"
#include "tests/support/files.h"

namespace sightline::testing {
namespace {

using nlohmann::json;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

json compare_json(std::vector<std::string> arguments) {
  arguments.insert(arguments.begin(), {"compare", "--json"});
  const Exit exit = run_program(arguments);
  EXPECT_EQ(exit.status, 0) << exit.err;
  return json::parse(exit.out);
}

std::vector<std::string> names(const std::string& prefix, int first, int last) {
  std::vector<std::string> ids;
  for (int i = first; i <= last; ++i) ids.push_back(prefix + std::to_string(i));
  return ids;
}

std::vector<Vector3> cloud(int size, Simulation& random, const Vector3& extent = {10, 8, 6}) {
  std::vector<Vector3> places(size);
  for (Vector3& place : places) place = random.in_box(-extent, extent);
  return places;
}

TEST(Analysis, TheLocksBlockMovedAsListed) {
  REQUIRE_SHARED_DATA();
  const Scratch scratch;
  std::map<std::string, std::string> campaigns;
  for (const auto& row : read_rows(shared_data("networks/uelzen-lock-two-epochs/observations.csv"))) {
    campaigns.try_emplace(row.at("campaign"), "kind,from,to,set,value,sigma\n").first->second +=
        fmt::format("{},{},{},{},{},{} {}\n", row.at("type"), row.at("from"), row.at("to"), row.at("set"),
                    row.at("value"), row.at("sigma"), row.at("type") == "direction" ? "mgon" : "mm");
  }
  std::vector<std::string> arguments{scratch.write("a.csv", campaigns["A"]), scratch.write("b.csv", campaigns["B"])};
  arguments.insert(arguments.end(),
                   {"--angle-unit=gon", "--set", "points=" + shared_data("networks/uelzen-lock-two-epochs/points.csv"),
                    "--same=0101=101,0102=102,0103=103,0104=104", "--reference=904,905,907,908,909,910,911",
                    "--group=block=101,102,103,104"});
  // The listing does not test the pillars. They fail, and one is to blame.
  const json tested = compare_json(arguments);
  EXPECT_THAT(tested["moved"], ElementsAre("102", "103", "904"));
  EXPECT_TRUE(tested["groups"][0]["motion_test"]["significant"]);

  arguments.emplace_back("--assume-stable");
  const json result = compare_json(arguments);
  EXPECT_THAT(result["moved"], ElementsAre("101", "102", "103", "104"));
  EXPECT_THAT(result["warnings"].dump(), HasSubstr("although their own test fails"));
  const std::array<Vector3, 4> listed{{{1.9, 3.8, 5.9}, {8.4, 7.4, 70.5}, {-4.1, 7.4, 18.8}, {1.0, 6.3, 8.9}}};
  const double variance = 255.838 / 244;
  for (int i = 0; i < 4; ++i) {
    // Coordinates in the listing are rounded to 0.1 mm, and so are its inputs.
    const json& point = result["points"][i];
    for (int axis = 0; axis < 2; ++axis) EXPECT_NEAR(point["displacement"][axis], 1e-3 * listed[i][axis], 1.5e-4);
    EXPECT_NEAR(point["statistic"].get<double>() / (2 * variance), listed[i][2], 0.04 * listed[i][2]);
  }
  const double jointly =
      result["global_test"]["statistic"].get<double>() - result["reference_test"]["statistic"].get<double>();
  EXPECT_NEAR(jointly / (8 * variance), 25.4, 0.5);
}

TEST(Analysis, TheWallCrownPassesTheFTestWithItsListedLimit) {
  REQUIRE_SHARED_DATA();
  const std::string folder = shared_data("networks/wall-crown-two-epochs/");
  const Scratch scratch;
  const auto scaled = [&](const std::string& name, double sigma0) {
    Decoding decoding;
    std::string text;
    int column = 0;
    for (const double entry : read_covariance_matrix(folder + name, 10, "", decoding))
      text += fmt::format("{}{}", square(sigma0) * entry, ++column % 10 == 0 ? '\n' : ',');
    return scratch.write(name, text);
  };
  const auto with = [&](std::vector<std::string> more) {
    more.insert(more.begin(), {folder + "epoch1.csv", folder + "epoch2.csv", "--datum=common", "--set",
                               "covariance.length=mm", "--variances=estimated", "--dof", "146", "146", "--covariance"});
    return compare_json(more);
  };
  const json result = with({scaled("cofactors1.csv", 1.08), scaled("cofactors2.csv", 1.01)});
  const json& test = result["global_test"]["f_test"];
  EXPECT_NEAR(test["statistic"], 0.332, 5e-4);
  EXPECT_NEAR(test["critical"], 1.863, 5e-4);
  EXPECT_EQ(test["variance_dof"], 292);
  EXPECT_FALSE(result["global_test"]["deformed"]);
  EXPECT_THAT(result["moved"], IsEmpty());

  const json pooled = with({folder + "cofactors1.csv", folder + "cofactors2.csv", "--sigma0", "1.08", "1.01"});
  EXPECT_NEAR(pooled["variance"]["applied_factor"], (square(1.08) + square(1.01)) / 2, 1e-12);
  EXPECT_NEAR(pooled["variance"]["agreement_test"]["statistic"], square(1.08 / 1.01), 1e-12);
  EXPECT_FALSE(pooled["variance"]["agreement_test"]["disagree"]);
  EXPECT_THAT(pooled["moved"], IsEmpty());
}

TEST(Analysis, RefusesBadOptionsByName) {
  const auto error = [](std::vector<std::string> more) {
    more.insert(more.begin(), {"compare", "config/example/epoch-1.toml", "config/example/epoch-2.toml"});
    const Exit exit = run_program(more);
    EXPECT_EQ(exit.status, 2);
    return exit.err;
  };
  EXPECT_THAT(error({"--group", "P01,P02"}), HasSubstr("--group: 'P01,P02' should have the form NAME="));
  EXPECT_THAT(error({"--group", "a=P01,P2"}), HasSubstr("--group: 'P2' is a measured target of neither"));
  EXPECT_THAT(error({"--same", "P01=P02"}), HasSubstr("has both 'P01' and 'P02'"));
  EXPECT_THAT(error({"--dof", "10", "x"}), HasSubstr("--dof: 'x' is not a positive whole number"));
  EXPECT_THAT(error({"--power", "0.01"}), HasSubstr("--power"));
}

TEST(Analysis, ANetworkThatPassesWithoutAStableGroupIsNotCalledStill) {
  const Scratch scratch;
  const auto table = [&](const std::string& name, double apart) {
    std::string text = "id,z,sz\n";
    for (int i = 0; i < 40; ++i) text += fmt::format("P{},{},0.001\n", i, i + (i == 0 ? apart : 0));
    return scratch.write(name, text);
  };
  EXPECT_THAT(run_program({"compare", table("a.csv", 0), table("b.csv", 0.005), "--reference=P0,P1"}).out,
              HasSubstr("The network as a whole passes, but no group of points stayed stable."));
}

TEST(Analysis, DetectableFormsAreThePublishedOnes) {
  // Baarda's 17.075 for one degree of freedom, and the tables of the noncentral chi-square.
  EXPECT_NEAR(detectable_form(0.001, 0.8, 1, 0), 17.075, 1e-3);
  EXPECT_NEAR(detectable_form(0.05, 0.8, 3, 0), 10.903, 1e-3);
  EXPECT_GT(detectable_form(0.05, 0.8, 3, 10), 15);
  EXPECT_TRUE(known(detectable_form(1e-9, 0.8, 3, 1)));
}

TEST(Analysis, AMovementOfTheDetectableSizeIsFoundWithTheStatedPower) {
  constexpr int kRuns = 1000;
  Simulation random(seed(0));
  const std::vector<Vector3> places = cloud(10, random);
  const CompareOptions options{.reference = names("P", 0, 5), .homogeneous_strain = false};
  const PointChange still =
      compare(table_epoch(places, 1e-4, kRigid), table_epoch(places, 1e-4, kRigid), options).points[8];
  std::vector<Vector3> later = places;
  later[8] += still.detectable * spectrum3(still.covariance).vectors.col(2);
  int found = 0;
  for (int run = 0; run < kRuns; ++run) {
    const Comparison result = compare(table_epoch(noisy(places, 1e-4, random), 1e-4, kRigid),
                                      table_epoch(noisy(later, 1e-4, random), 1e-4, kRigid), options);
    found += result.points[8].test.significant ? 1 : 0;
  }
  EXPECT_NEAR(1.0 * found / kRuns, 0.8, 0.045);
}

TEST(Analysis, EstimatedVariancesKeepTheRateWhenTheSigmasAreWrong) {
  constexpr int kRuns = 500;
  std::array<int, 4> alarms{};
  for (int run = 0; run < kRuns; ++run) {
    std::array scenes{survey(seed(run), 0, {.targets = 8}), survey(seed(run), 1, {.targets = 8})};
    for (Simulation& scene : scenes) {
      scene.give_all();
      for (Observation& observation : scene.network.observations) observation.sigma /= 2;
    }
    const Comparison result = compare_scenes(scenes[0], scenes[1], {.estimated_variance = true});
    ASSERT_TRUE(result.global_f_test && result.variance_test && result.strain);
    ASSERT_EQ(result.global_test.significant, result.global_f_test.value_or(FTest()).significant);
    alarms[0] += result.global_test.significant ? 1 : 0;
    alarms[1] += result.variance_test.value_or(FTest()).significant ? 1 : 0;
    alarms[2] += result.strain.value_or(Strain()).test.significant ? 1 : 0;
    alarms[3] += result.moved().empty() ? 0 : 1;
  }
  RecordProperty("alarms", fmt::format("{}", fmt::join(alarms, " ")));
  for (const int number : alarms) EXPECT_NEAR(1.0 * number / kRuns, 0.05, 0.033);
}

TEST(Analysis, SaysWhenTheVariancesDisagree) {
  Simulation later = survey(seed(0), 1, {});
  for (Observation& observation : later.network.observations) observation.sigma /= 3;
  EXPECT_THAT(joined(compare_scenes(survey(seed(0), 0, {}), later).warnings), HasSubstr("variances disagree"));
}

/// A third of the reference points move together, and two object points each its own way, by 8 sigmas of a
/// displacement.
TEST(Analysis, NamesExactlyTheFourReferenceAndTwoObjectPointsThatMoved) {
  constexpr int kRuns = 1000;
  constexpr double kSigma = 1e-4;
  for (const Axes axes : {kSpace, kPlan, kHeight}) {
    int exact = 0;
    for (int run = 0; run < kRuns; ++run) {
      Simulation random(seed(run));
      const auto step = [&] {
        return Vector3(8 * std::sqrt(2) * kSigma * restricted(random.unit_vector(), axes).normalized());
      };
      std::vector<Vector3> before = cloud(18, random);
      for (int i = 0; i < 18; ++i) before[i] = restricted(before[i] / (i < 12 ? 1 : 2), axes, kMissing);
      std::vector<Vector3> after = before;
      const Vector3 together = step();
      for (int i = 8; i < 14; ++i) after[i] += i < 12 ? together : step();
      const Comparison result = compare(table_epoch(noisy(before, kSigma, random), kSigma, kRigid),
                                        table_epoch(noisy(after, kSigma, random), kSigma, kRigid),
                                        {.reference = names("P", 0, 11), .homogeneous_strain = false});
      exact += result.moved() == names("P", 8, 13) ? 1 : 0;
    }
    RecordProperty(fmt::format("exact_{}", axes), exact);
    EXPECT_GE(exact, 0.95 * kRuns) << "axes " << axes;
  }
}

TEST(Analysis, GroupsGetTheirMotionAndTheBetterModel) {
  constexpr int kRuns = 200;
  const Vector3 shift(3e-4, -2e-4, 1e-4);
  const Vector3 turn(1e-4, 0, -2e-4);
  std::array<int, 4> right{};
  std::vector<double> errors;
  for (int run = 0; run < kRuns; ++run) {
    const int kind = run % 4;
    const auto moves = [&](int i, const Vector3& place) {
      if (i < 7 || kind == 0) return Vector3(Vector3::Zero());
      if (kind == 3) return Vector3(5e-4 * Simulation(i).unit_vector());
      return Vector3(shift + cross(turn, place) + (kind == 2 ? Vector3(2e-4 * place.x(), 0, 0) : Vector3::Zero()));
    };
    Simulation earlier = survey(seed(run), 0, {});
    earlier.give_all();
    const GroupChange group = compare_scenes(earlier, survey(seed(run), 1, {}, moves),
                                             {.reference = names("T", 0, 6), .groups = {{"body", names("T", 7, 13)}}})
                                  .groups.at(0);
    right[kind] += static_cast<int>(group.model) == kind + 1 ? 1 : 0;
    for (int axis = 0; axis < 3 && kind == 1; ++axis) {
      errors.push_back((group.shift - shift - cross(turn, group.centre))[axis] / group.shift_sigma[axis]);
      errors.push_back((group.rotation - turn)[axis] / group.rotation_sigma[axis]);
    }
  }
  // A still group passes three tests at 5 %, a rigid one two and a strained one one.
  for (const int number : right) EXPECT_GE(number, 37);
  EXPECT_NEAR(moments_of(errors).mean, 0, 0.2);
  EXPECT_NEAR(moments_of(errors).sigma, 1, 0.15);
}

TEST(Analysis, AGroupThatTurnedFarIsRigid) {
  Simulation random(seed(0));
  const std::vector<Vector3> before = cloud(12, random);
  std::vector<Vector3> after = before;
  const Vector3 turn(0.2, -0.4, 0.9);
  for (int i = 7; i < 12; ++i) after[i] = rotation_from_vector(turn) * before[i];
  const GroupChange group = compare(table_epoch(before, 1e-4, kRigid), table_epoch(after, 1e-4, kRigid),
                                    {.reference = names("P", 0, 6), .groups = {{"door", names("P", 7, 11)}}})
                                .groups.at(0);
  EXPECT_EQ(group.model, GroupModel::rigid);
  EXPECT_LT((group.rotation - turn).norm(), 1e-9);
  EXPECT_LT((group.centre + group.shift - rotation_from_vector(turn) * group.centre).norm(), 1e-9);
}

StrainField field_of(const std::vector<Vector3>& before, const std::vector<Vector3>& after, double sigma = 1e-5) {
  return compare(table_epoch(before, sigma, {}), table_epoch(after, sigma, {}),
                 {.common_datum = true, .most_field_points = 1000})
      .field.value_or(StrainField());
}

TEST(StrainField, CellsFillABoxAndGiveItsStretchWhateverItsRotation) {
  std::vector<Vector3> before;
  for (const int i : indices(27)) before.emplace_back(i % 3, i / 3 % 3, i / 9 % 3);
  const Matrix3 stretch = 1e-4 * Matrix3{{3, 1, -2}, {1, -4, 0.5}, {-2, 0.5, 2}};
  const Vector3 turn(0.9, -1.1, 0.4);
  for (const double amount : {0.0, 1.0}) {
    std::vector<Vector3> after = before;
    for (Vector3& place : after) place = rotation_from_vector(turn) * (place + amount * stretch * place);
    double volume = 0;
    for (const StrainCell& cell : field_of(before, after).cells) {
      const auto edge = [&](int k) { return Vector3(before[cell.corners[k]] - before[cell.corners[0]]); };
      volume += std::abs(cross(edge(1), edge(2)).dot(edge(3))) / 6;
      EXPECT_LT((cell.strain.tensor - amount * stretch).norm(), 1e-12);
      EXPECT_LT((cell.strain.rotation - turn).norm(), 1e-12);
      EXPECT_NEAR(cell.strain.shear.value, amount * (spectrum3(stretch).values[2] - spectrum3(stretch).values[0]),
                  1e-12);
      EXPECT_EQ(cell.strain.test.significant, amount > 0);
    }
    EXPECT_NEAR(volume, 8, 1e-9);
  }
}

TEST(StrainField, ACurvedWallGetsSurfaceStrainAndAFlatTriangleIsASliver) {
  Simulation random(seed(0));
  std::vector<Vector3> before = cloud(30, random, {10, 0, 5});
  for (Vector3& place : before) place.y() = 0.002 * square(place.x());
  std::vector<Vector3> after = before;
  for (Vector3& place : after) place *= 1 + 1e-4;
  const StrainField wall = field_of(before, after);
  EXPECT_TRUE(wall.surface);
  ASSERT_GT(wall.cells.size(), 40U);
  for (const StrainCell& cell : wall.cells) {
    EXPECT_NEAR(cell.strain.dilatation.value, 2e-4, 1e-10);
    EXPECT_NEAR(cell.strain.shear.value, 0, 1e-10);
    EXPECT_EQ(cell.strain.test.dof, 3);
  }
  const std::vector<Vector3> plan{{0, 0, kMissing}, {10, 0, kMissing}, {5, 0.2, kMissing}, {5, 8, kMissing}};
  const StrainField flat = field_of(plan, plan);
  EXPECT_FALSE(flat.surface);
  ASSERT_EQ(flat.cells.size(), 3U);
  for (const StrainCell& cell : flat.cells) EXPECT_EQ(cell.sliver, cell.corners == std::vector({0, 1, 2}));
}

TEST(StrainField, TestsKeepTheirRateAndSigmasTheirSize) {
  constexpr int kRuns = 400;
  const Matrix3 truth = Vector3(-3e-3, 1e-3, 4e-3).asDiagonal();
  int any = 0;
  std::vector<double> single;
  std::array<std::vector<double>, 5> errors;
  for (int run = 0; run < kRuns; ++run) {
    const bool strained = run % 4 == 0;
    Simulation earlier = survey(seed(run), 0, {.targets = 9});
    earlier.give_all();
    const Comparison still = compare_scenes(earlier, survey(seed(run), 1, {.targets = 9}), {.most_field_points = 9});
    const std::vector<StrainCell> cells = still.field.value_or(StrainField()).cells;
    any += std::ranges::any_of(cells, [](const StrainCell& cell) { return cell.strain.test.significant; }) ? 1 : 0;
    for (const StrainCell& cell : cells) {
      single.push_back(cell.strain.test.p_value < 0.05 ? 1 : 0);
      errors[0].push_back(cell.strain.rotation[run % 3] / cell.strain.rotation_sigma[run % 3]);
    }
    if (!strained) continue;
    Simulation random(seed(run));
    const std::vector<Vector3> before = cloud(9, random);
    std::vector<Vector3> after = before;
    for (Vector3& place : after) place += truth * place;
    for (const StrainCell& cell : field_of(noisy(before, 1e-5, random), noisy(after, 1e-5, random)).cells) {
      const Strain& strain = cell.strain;
      errors[1].push_back((strain.principal[2] - 4e-3) / strain.principal_sigma[2]);
      errors[2].push_back((strain.dilatation.value - 2e-3) / strain.dilatation.sigma);
      errors[3].push_back((strain.shear.value - 7e-3) / strain.shear.sigma);
      errors[4].push_back(std::copysign(strain.axes.col(0).tail(2).norm(), random.normal()) / strain.axis_sigma[0]);
    }
  }
  RecordProperty("rates", fmt::format("{} {}", moments_of(single).mean, any));
  EXPECT_NEAR(moments_of(single).mean, 0.05, 0.015);
  EXPECT_LE(any, 0.075 * kRuns);
  for (const std::vector<double>& values : errors) EXPECT_NEAR(moments_of(values).sigma, 1, 0.12);
}

}  // namespace
}  // namespace sightline::testing
