// Published results of other programs, on public data.

#include <fmt/format.h>
#include <gmock/gmock.h>

#include <filesystem>
#include <nlohmann/json.hpp>

#include "adjust/adjust.h"
#include "adjust/derived.h"
#include "core/lists.h"
#include "core/text.h"
#include "io/job/job.h"
#include "io/text/matrix_file.h"
#include "tests/support/checks.h"
#include "tests/support/files.h"

namespace sightline::testing {
namespace {

using ::testing::HasSubstr;
using Row = std::map<std::string, std::string>;

Solution adjust_file(const std::string& path, const std::vector<std::string>& overrides = {}) {
  Job job = read_job(path, overrides);
  return adjust(std::move(job.network), job.options);
}

double number(const Row& row, const std::string& key) { return std::stod(row.at(key)); }

void expect_as_gama(const Solution& solution, const nlohmann::json& expected) {
  EXPECT_EQ(solution.summary.dof, expected["dof"]);
  EXPECT_EQ(solution.summary.defect, expected["defect"]);
  EXPECT_NEAR(solution.summary.vtpv, expected["vtpv"], 1e-3 * expected["vtpv"].get<double>() + 1e-12);
  for (const auto& [id, values] : expected["points"].items()) {
    const PointResult& point = point_named(solution, id);
    for (const auto& [key, value] : values.items()) {
      const int axis = key.back() - 'x';
      const bool sigma = key[0] == 's';
      const double own =
          sigma ? sigmas_of(point.covariance, point.axes)[axis] / solution.summary.sigma_scale : point.position[axis];
      EXPECT_NEAR(own, value, sigma ? 2e-3 * value.get<double>() + 1e-9 : 1e-5) << id << " " << key;
    }
  }
}

TEST(Reference, AllGamaNetworks) {
  REQUIRE_SHARED_DATA();
  int networks = 0;
  for (const auto& entry : std::filesystem::directory_iterator(shared_data("gama"))) {
    std::filesystem::path path = entry.path();
    if (path.extension() != ".gkf") continue;
    SCOPED_TRACE(path.filename().string());
    const Solution solution = adjust_file(path.string());
    nlohmann::json expected = nlohmann::json::parse(read_file(path.replace_extension(".expected.json").string()));
    // Gama lists 1.2959854e-5 here, 0.105 % below the least sum that these observations have. This is SciPy's minimum.
    if (path.filename() == "Carosio_DistanceDirection_fix.expected.json") expected["vtpv"] = 1.2973467e-5;
    expect_as_gama(solution, expected);
    ++networks;
  }
  EXPECT_EQ(networks, 66);
}

TEST(Reference, TheFaultyTetrahedronsHeightDifferenceIsTheWorstAndIsRejectedFirst) {
  REQUIRE_SHARED_DATA();
  for (const bool snoop : {false, true}) {
    const Solution solution =
        adjust_file(shared_data("gama/faulty/tst-tetrahedron-1.gkf"), {fmt::format("adjustment.snoop={}", snoop)});
    const int worst = solution.suspects.at(0).observation;
    EXPECT_EQ(solution.network.observations[worst].value, 1500.025);
    EXPECT_EQ(solution.observations[worst].status, snoop ? Status::rejected : Status::used);
    EXPECT_NEAR(solution.observations[worst].blunder, 1500, snoop ? 0.1 : 100);
  }
}

TEST(Reference, HeightsThatNothingObservesAreNamed) {
  REQUIRE_SHARED_DATA();
  const Solution solution = adjust_file(shared_data("gama/faulty/kokes-traverse-01.gkf"));
  EXPECT_EQ(solution.summary.observations, 410);
  ASSERT_EQ(solution.undetermined.size(), 14U);
  for (const Undetermined& entry : solution.undetermined) {
    EXPECT_EQ(entry.axes, kHeight);
    EXPECT_EQ(solution.points[entry.point].axes, kPlan);
  }
  EXPECT_THAT(joined(solution.warnings), HasSubstr("the height of 876, 877"));
}

TEST(Reference, TheodoliteSurveyAsAFreeNetworkWithNoStartingValues) {
  REQUIRE_SHARED_DATA();
  const std::string folder = shared_data("networks/theodolite-scalebar-k06/");
  const Solution solution = adjust_file(folder + "job.toml");
  EXPECT_EQ(solution.summary.dof, 185);
  EXPECT_EQ(solution.summary.defect, 4);
  EXPECT_NEAR(solution.summary.sigma0, 1.16307, 5e-6);
  const std::vector<Row> rows = read_rows(folder + "expected_points.csv");
  const auto place = [](const Row& row) { return Vector3(number(row, "X"), number(row, "Y"), number(row, "Z")); };
  for (const Row& a : rows) {
    for (const Row& b : rows) {
      EXPECT_NEAR((point_named(solution, a.at("id")).position - point_named(solution, b.at("id")).position).norm(),
                  (place(a) - place(b)).norm(), 2e-5);
    }
  }
}

/// A survey of Comp3D's as a job on the sphere, in map coordinates. Its observations are read as they are.
Solution adjust_on_sphere(const std::string& folder, const std::string& earth, bool starting_values) {
  const Scratch scratch;
  std::string points = "id,x,y,z,sx,sy,sz,role\n";
  for (const Row& row : read_rows(folder + "points.csv")) {
    const std::string& held = row.at("constrained");
    if (held.empty() && !starting_values) continue;
    const bool plan = starting_values || held.starts_with("EN");
    points += fmt::format("{},{},{},{},{},{},{},{}\n", row.at("id"), plan ? row.at("E") : "", plan ? row.at("N") : "",
                          row.at("h"), row.at("sigma_E"), row.at("sigma_N"), row.at("sigma_h"),
                          held.empty() ? "" : "weighted");
  }
  scratch.write("points.csv", points);
  return adjust_file(scratch.write("job.toml", fmt::format(R"(observations = ['{}observations.csv']
points = "points.csv"
units = {{ angle = "gon" }}
[earth]
model = "sphere"
coordinates = "map"
refraction = 0.12
{})",
                                                           folder, earth)));
}

/// The result of each row of observations.csv that is active, by the row's number.
std::map<int, ObservationResult> results_by_row(const Solution& solution) {
  std::map<int, ObservationResult> results;
  for (int i = 0; i < count(solution.observations); ++i) {
    if (!solution.network.observations[i].control)
      results[solution.network.observations[i].source.line - 1] = solution.observations[i];
  }
  return results;
}

void expect_as_comp3d(const Solution& solution, const std::string& folder, double tolerance) {
  const Vector3 origin(solution.options.earth.origin[0], solution.options.earth.origin[1], 0);
  for (const Row& row : read_rows(folder + "expected_points.csv")) {
    const PointResult& point = point_named(solution, row.at("id"));
    EXPECT_LT((point.position - origin - Vector3(number(row, "X"), number(row, "Y"), number(row, "Z"))).norm(),
              tolerance)
        << row.at("id");
    EXPECT_LT((point.map - Vector3(number(row, "E"), number(row, "N"), number(row, "h"))).norm(), tolerance)
        << row.at("id");
    if (row.contains("sigma_E")) {
      const Vector3 expected(number(row, "sigma_E"), number(row, "sigma_N"), number(row, "sigma_h"));
      EXPECT_LT((solution.summary.sigma0 * sigmas_of(point.covariance, kSpace) - expected).norm(), 5e-8)
          << row.at("id");
    }
  }
  const std::vector<Row> expected = read_rows(folder + "expected_observations.csv");
  for (const auto& [n, result] : results_by_row(solution)) {
    EXPECT_NEAR(result.residual / result.sigma, number(expected[n - 1], "residual_over_sigma"), 0.01) << n;
    if (expected[n - 1].contains("redundancy")) {
      EXPECT_NEAR(result.redundancy, number(expected[n - 1], "redundancy"), 1e-4) << n;
    }
  }
}

TEST(Reference, TheodoliteSurveyOnTheSphere) {
  REQUIRE_SHARED_DATA();
  const std::string folder = shared_data("networks/theodolite-scalebar-k06/");
  for (const bool starting_values : {true, false}) {
    const Solution solution =
        adjust_on_sphere(folder, "radius = '6381198.1036 m'\norigin = ['0 m', '0 m']", starting_values);
    EXPECT_EQ(solution.summary.observations, 363);
    EXPECT_EQ(solution.summary.dof, 185);
    EXPECT_NEAR(solution.summary.sigma0, 1.1631595, 1e-6);
    expect_as_comp3d(solution, folder, 2e-7);
  }
}

TEST(Reference, SteepTraverseOnTheSphere) {
  REQUIRE_SHARED_DATA();
  const std::string folder = shared_data("networks/modane-steep-traverse/");
  for (const bool starting_values : {true, false}) {
    const Solution solution =
        adjust_on_sphere(folder, "radius = '6378351.7231 m'\norigin = ['934000 m', '332000 m']", starting_values);
    EXPECT_EQ(solution.summary.observations, 243);
    EXPECT_EQ(solution.summary.dof, 111);
    EXPECT_NEAR(solution.summary.sigma0, 1.0211597, 1e-5);
    expect_as_comp3d(solution, folder, 1e-5);
  }
}

Solution adjust_lock(const std::string& folder) {
  const Scratch scratch;
  std::string points = "id,x,y,role\n";
  for (const Row& row : read_rows(folder + "points.csv"))
    points +=
        fmt::format("{},{},{},{}\n", row.at("id"), row.at("E"), row.at("N"), row.at("datum") == "1" ? "datum" : "");
  std::string observations = "kind,from,to,set,value,sigma,instrument\n";
  for (const Row& row : read_rows(folder + "observations.csv")) {
    observations += fmt::format("{},{},{},{},{},{} {},{}\n", row.at("type"), row.at("from"), row.at("to"),
                                row.at("set"), row.at("value"), row.at("sigma"),
                                row.at("type") == "direction" ? "mgon" : "mm", row.at("instrument"));
  }
  // The listing's factor of 3.66 is a limit of 3.66 met with a power of one half.
  return adjust_file(scratch.write("observations.csv", observations),
                     {"points=" + scratch.write("points.csv", points), "tests.alpha_w=0.0002522", "tests.power=0.5"});
}

TEST(Reference, LockReliability) {
  REQUIRE_SHARED_DATA();
  const std::string folder = shared_data("networks/uelzen-lock-two-epochs/");
  const Solution solution = adjust_lock(folder);
  EXPECT_EQ(solution.summary.dof, 244);
  EXPECT_EQ(solution.summary.defect, 3);
  EXPECT_NEAR(solution.summary.vtpv, 255.838, 0.3);
  EXPECT_TRUE(solution.suspects.empty());
  for (const Row& row : read_rows(folder + "expected_points.csv")) {
    EXPECT_NEAR(point_named(solution, row.at("id")).position.x(), number(row, "E"), 1e-4);
    EXPECT_NEAR(point_named(solution, row.at("id")).position.y(), number(row, "N"), 1e-4);
  }
  const std::vector<Row> expected = read_rows(folder + "expected_observations.csv");
  for (int i = 0; i < count(expected); ++i) {
    const ObservationResult& result = solution.observations[i];
    const double unit = traits(solution.network.observations[i].kind).angular ? 1e-3 * kGon : 1e-3;
    EXPECT_NEAR(result.residual / unit, number(expected[i], "residual"), 0.115) << i;
    EXPECT_NEAR(result.redundancy, number(expected[i], "redundancy"), 0.0115) << i;
    // The listing rounds a sigma to 0.1 mm, which is 0.05 times 3.66 / sqrt(r) here, and then the MDB itself.
    if (result.redundancy > 0.05) {
      EXPECT_NEAR(result.mdb / unit, number(expected[i], "mdb"), 0.05 + 0.05 * 3.66 / std::sqrt(result.redundancy))
          << i;
    }
  }
}

TEST(Reference, LockGroupSumsAndCofactors) {
  REQUIRE_SHARED_DATA();
  const std::string folder = shared_data("networks/uelzen-lock-two-epochs/");
  const Solution solution = adjust_lock(folder);
  const std::map<std::string, Vector3> sums{
      {"direction 0", {60, 43.0628, 34.376}}, {"direction 1", {10, 1.6964, 5.301}},
      {"direction 2", {24, 21.0276, 16.244}}, {"distance 0", {13, 14.9762, 10.442}},
      {"distance 1", {10, 9.3977, 8.455}},    {"distance 2", {23, 29.7898, 20.327}},
      {"distance 3", {55, 41.4797, 50.080}},  {"distance 4", {22, 24.2983, 16.815}},
      {"distance 5", {21, 18.4102, 17.854}},  {"distance 6", {66, 51.7000, 64.107}}};
  ASSERT_EQ(solution.variance_components.size(), sums.size());
  for (const VarianceComponent& component : solution.variance_components) {
    const std::string name = (component.kind == Kind::direction ? "direction " : "distance ") +
                             solution.network.instruments[component.instrument].name;
    EXPECT_EQ(component.observations, sums.at(name)[0]) << name;
    // A sigma near 1 mm that is rounded to 0.1 mm changes its weight by some per cent.
    EXPECT_NEAR(component.vtpv, sums.at(name)[1], 0.04 * sums.at(name)[1]) << name;
    EXPECT_NEAR(component.redundancy, sums.at(name)[2], 0.1) << name;
  }
  Decoding decoding;
  const std::vector<double> cofactors = read_covariance_matrix(folder + "expected_cofactors_mm2.csv", 38, "", decoding);
  const Matrix own = 1e6 * covariance_of(solution, indices(19));
  for (int i = 0; i < 38; ++i) {
    for (int j = 0; j < 38; ++j) EXPECT_NEAR(own(i / 2 * 3 + i % 2, j / 2 * 3 + j % 2), cofactors[i * 38 + j], 0.014);
  }
}

}  // namespace
}  // namespace sightline::testing
