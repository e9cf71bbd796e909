#include "adjust/quality/variance_components.h"

#include "adjust/quality/reliability.h"
#include "adjust/solve/search.h"

namespace sightline {

std::vector<VarianceComponent> variance_components(const Network& network,
                                                   const std::vector<ObservationResult>& results,
                                                   const SigmaFactors& applied) {
  std::vector<std::array<VarianceComponent, kKinds>> sums(network.instruments.size() + 1);
  for (int i = 0; i < count(results); ++i) {
    if (results[i].status != Status::used) continue;
    const auto [instrument, kind] = component_of(network.observations[i]);
    VarianceComponent& sum = sums[instrument == kNone ? count(sums) - 1 : instrument][static_cast<int>(kind)];
    sum.instrument = instrument;
    sum.kind = kind;
    ++sum.observations;
    sum.vtpv += results[i].square;
    sum.redundancy += results[i].redundancy;
  }
  std::vector<VarianceComponent> components;
  for (const auto& of_instrument : sums) {
    for (VarianceComponent component : of_instrument) {
      if (component.observations == 0) continue;
      if (const auto found = applied.find({component.instrument, component.kind}); found != applied.end())
        component.applied = found->second;
      if (component.redundancy > 0.01 && component.vtpv >= 0) {
        const double factor = component.applied * std::sqrt(component.vtpv / component.redundancy);
        component.factor = {factor, factor / std::sqrt(2 * component.redundancy)};
        const double tail = chi_square_tail(square(factor) * component.redundancy, component.redundancy);
        component.p_value = 2 * std::min(tail, 1 - tail);
      }
      components.push_back(component);
    }
  }
  return components;
}

bool reweight(const Survey& survey, Fit& fit) {
  for (int round = 0; round < 50; ++round) {
    survey.options.report("estimating variance components");
    double largest_change = 0;
    SigmaFactors factors = fit.factors;
    for (const VarianceComponent& component :
         variance_components(survey.network, test_observations(survey, fit), fit.factors)) {
      if (component.redundancy < 5 || !known(component.factor.value)) continue;
      const double factor = std::clamp(component.factor.value, 1e-2, 1e3);
      factors[{component.instrument, component.kind}] = factor;
      largest_change = std::max(largest_change, std::abs(factor / component.applied - 1));
    }
    if (largest_change < 1e-3) return true;
    fit.factors = std::move(factors);
    fit.update(survey);
    if (polish(survey, fit, Loss::squared) == Outcome::converged) continue;
    fit.update(survey);
    converge_or_fail(survey, fit, Loss::squared);
  }
  return false;
}

}  // namespace sightline
