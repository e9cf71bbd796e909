#include "fitting/deviations.h"

#include "fitting/solve/gauss_helmert.h"
#include "fitting/solve/minimax.h"
#include "fitting/solve/zones.h"

namespace sightline {

Deviations form_deviations(const Surface& surface, const std::vector<Vector3>& points, const FitOptions& options) {
  Conditions linear = conditions_of(surface, zone_parameters(surface, options), points, surface.form_conditions());
  return {std::move(linear.misclosure), linear.per_point, std::move(linear.design),
          options.criterion != Criterion::minimum_zone};
}

ZoneGauge::ZoneGauge(const Deviations& deviations)
    : group_(deviations.group), least_squares_(deviations.least_squares) {
  if (deviations.freedoms.size() == 0) return;
  const std::vector<int>& sections = deviations.sections;
  zones_.resize(sections.empty() ? 1 : std::ranges::max(sections) + 1);
  for (int row = 0; row < deviations.values.size(); ++row)
    zones_[sections.empty() ? 0 : sections[row]].first.push_back(row);
  for (auto& [members, basis] : zones_) {
    const Matrix freedoms = deviations.freedoms(members, Eigen::all);
    basis = product(freedoms, orthonormalising(freedoms));
  }
}

Vector ZoneGauge::centred(const Vector& values) const {
  Vector result = values;
  for (const auto& [members, basis] : zones_) {
    Vector rest(members.size());
    for (int k = 0; k < count(members); ++k) rest[k] = values[members[k]];
    rest -= basis * (basis.transpose() * rest);
    if (!least_squares_) {
      // A step of one moves the values by one in the root mean square, which the best step cannot far exceed.
      const double unit = std::sqrt(count(rest));
      rest += basis * (unit * minimax(rest, unit * basis, group_, 2 * rest.cwiseAbs().maxCoeff()).step);
    } else if (group_ == 1) {
      rest.array() -= (rest.minCoeff() + rest.maxCoeff()) / 2;
    }
    for (int k = 0; k < count(members); ++k) result[members[k]] = rest[k];
  }
  return result;
}

double ZoneGauge::width(const Vector& values) const {
  return 2 * std::sqrt(centred(values).reshaped(group_, values.size() / group_).colwise().squaredNorm().maxCoeff());
}

}  // namespace sightline
