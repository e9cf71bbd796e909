#include "tests/support/buried_masses.h"

namespace sightline::testing {

BuriedMasses::BuriedMasses(Simulation& random, int masses, double shallowest, bool both_signs)
    : plane_(48, 2e-5 * random.normal(), 2e-5 * random.normal()) {
  for (int k = 0; k < masses; ++k) {
    const Vector3 place =
        random.in_box({-0.1 * kSide, -0.1 * kSide, shallowest}, {1.1 * kSide, 1.1 * kSide, 3 * shallowest});
    // Each gives about 10 mGal above itself.
    masses_.emplace_back(place, 1e-4 * square(place.z()) * (both_signs ? random.normal() : random.uniform(0.3, 1.5)));
  }
}

double BuriedMasses::at(const Vector2& place, FieldQuantity quantity) const {
  constexpr double kGravity = 9.81;
  std::array sums{plane_at(place), -plane_[2], -plane_[1], 0.0};
  for (const auto& [where, mass] : masses_) {
    const Vector3 line(place.x() - where.x(), place.y() - where.y(), where.z());
    const Vector3 pull = mass * line / std::pow(line.norm(), 3);
    sums = {sums[0] + mass / line.norm() / kGravity, sums[1] + pull.y() / kGravity, sums[2] + pull.x() / kGravity,
            sums[3] + pull.z()};
  }
  return sums[static_cast<int>(quantity)];
}

std::vector<FieldValue> BuriedMasses::survey(Simulation& random, int gravity, int deflections, int heights) const {
  using enum FieldQuantity;
  std::vector<FieldValue> values;
  for (int k = 0; k < gravity + deflections + heights; ++k) {
    const FieldPlace place{"P" + std::to_string(k), {random.uniform(0, kSide), random.uniform(0, kSide)}};
    for (const FieldQuantity quantity : k < gravity                 ? std::vector{dg}
                                        : k < gravity + deflections ? std::vector{xi, eta}
                                                                    : std::vector{n}) {
      const double sigma = quantity == dg ? 0.3e-5 : quantity == n ? 5e-3 : 0.2 * kDegree / 3600;
      values.push_back({place, quantity, at(place.place, quantity) + sigma * random.normal(), sigma});
    }
  }
  return values;
}

}  // namespace sightline::testing
