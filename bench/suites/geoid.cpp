// The local geoid against the exact field of buried masses: its errors and sigmas over many fields, and its time.

#include <fmt/format.h>

#include "adjust/geoid/local_geoid.h"
#include "core/time.h"
#include "tests/support/buried_masses.h"

namespace sightline::bench {
namespace {

using testing::BuriedMasses;

std::vector<Vector2> inner_places(testing::Simulation& random, int size) {
  std::vector<Vector2> places(size);
  for (Vector2& place : places)
    place = BuriedMasses::kSide * Vector2(random.uniform(0.1, 0.9), random.uniform(0.1, 0.9));
  return places;
}

double about_mean(const Vector& values) { return (values.array() - values.mean()).matrix().norm(); }

bool accuracy(int masses, double shallowest, bool both_signs) {
  constexpr int kFields = 60;
  std::array<std::vector<double>, kFieldQuantities> shares;
  std::array<double, kFieldQuantities> covered{};
  std::vector<double> differences;
  int rejected = 0;
  for (int seed = 0; seed < kFields; ++seed) {
    testing::Simulation random(1000 + seed);
    const BuriedMasses field(random, masses, shallowest, both_signs);
    const LocalGeoid geoid(field.survey(random, 150, 20, 4), {});
    rejected += static_cast<int>(std::ranges::count_if(geoid.values, &CheckedValue::blunder));
    const std::vector<Vector2> places = inner_places(random, 100);
    const std::vector<FieldEstimates> found = geoid.predict(places);
    for (int k = 0; k < kFieldQuantities; ++k) {
      Vector truth(count(places));
      Vector errors(count(places));
      for (int i = 0; i < count(places); ++i) {
        truth[i] = field.at(places[i], static_cast<FieldQuantity>(k));
        errors[i] = found[i][k].value - truth[i];
        covered[k] += std::abs(errors[i]) < 1.96 * found[i][k].sigma ? 100.0 / kFields / count(places) : 0;
      }
      // The bias and the tilt are no signal.
      for (int i = 0; i < count(places) && k == 0; ++i) truth[i] -= field.plane_at(places[i]);
      shares[k].push_back(100 * errors.norm() / about_mean(truth));
      if (k == 0) differences.push_back(100 * about_mean(errors) / about_mean(truth));
    }
  }
  fmt::print("| {}, {:g} to {:g} km deep, {} |", masses, shallowest / 1e3, 3 * shallowest / 1e3,
             both_signs ? "either sign" : "all heavy");
  for (int k = 0; k < kFieldQuantities; ++k) fmt::print(" {:.1f} %, {:.1f} % |", median(shares[k]), covered[k]);
  fmt::print(" {:.1f} % | {:.2f} |\n", median(differences), 1.0 * rejected / kFields);
  return median(shares[0]) < 15 && std::ranges::min(covered) > 90;
}

bool speed() {
  testing::Simulation random(1);
  const BuriedMasses field(random, 200, 700, true);
  const std::vector<FieldValue> values = field.survey(random, 4600, 190, 20);
  const double start = steady_now();
  const LocalGeoid geoid(values, {});
  const double solved = steady_now();
  geoid.predict(inner_places(random, 400));
  fmt::print("\n5000 values: {:.1f} s with the estimation and the search for blunders, and {:.1f} s for 400 places\n",
             solved - start, steady_now() - solved);
  return solved - start < 10;
}

}  // namespace
}  // namespace sightline::bench

int main() try {
  namespace bench = sightline::bench;
  fmt::print(
      "For each quantity: the median error as a share of the signal, and the coverage of 95 % intervals.\n\n"
      "| Masses | n | xi | eta | dg | Differences of n | Good values rejected |\n|---|---|---|---|---|---|---|\n");
  bool met = bench::accuracy(40, 2000, true);
  met &= bench::accuracy(8, 2000, false);
  met &= bench::accuracy(150, 1200, true);
  met &= bench::accuracy(20, 1200, true);
  return bench::speed() && met ? 0 : 3;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
