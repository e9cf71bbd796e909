#include "monitor/watch/reference.h"

#include <fmt/format.h>

#include "core/errors.h"
#include "core/text.h"
#include "monitor/compare.h"
#include "monitor/mean_epoch.h"

namespace sightline {
namespace {

/// Never below the a priori variance. One bad epoch would hide among the reference's, so it is also judged alone.
Variance cautious_variance(const Variance& reference, const Variance& own) {
  const Variance both = pooled(reference, own);
  if (too_large(own, 1e-3) && own.factor > both.factor) return own;
  return too_large(both, 0.01) ? both : Variance();
}

bool has_reference_points(const Epoch& epoch) { return std::ranges::any_of(epoch.marks, &Epoch::Mark::reference); }

}  // namespace

std::optional<AdjustedRound> Reference::examine(Network network, EpochFindings& findings) const {
  if (!ids_.empty()) findings.reference = ids_.front();
  try {
    AdjustedRound round = adjust_round(std::move(network), adjustment_, places_, findings);
    if (mean_) compare_with(*mean_, round.epoch, findings);
    return round;
  } catch (const GeometryError& error) {
    findings.failure = error.what();
    return std::nullopt;
  }
}

void Reference::compare_with(const Epoch& mean, const Epoch& epoch, EpochFindings& findings) const {
  CompareOptions options{.alpha = options_.family_alpha(),
                         .power = options_.power,
                         .variance = cautious_variance(mean.variance, epoch.variance),
                         .most_field_points = options_.strain_field ? std::numeric_limits<int>::max() : 0};
  for (const WatchedGroup& group : options_.groups) options.groups.push_back({group.name, group.points});
  Comparison comparison = compare(mean, epoch, options);
  if (has_reference_points(mean) && std::ranges::none_of(comparison.points, &PointChange::reference))
    throw GeometryError("no reference point was measured, so the epoch has no datum");
  findings.warnings.append(comparison.warnings);
  if (complete() && !comparison.only_later.empty())
    findings.warnings.add("not_in_reference", "not in the reference, and so not watched until it is renewed: " +
                                                  list_names(comparison.only_later));
  findings.comparison = std::move(comparison);
  if (options.variance.factor > 1.5) {
    findings.warnings.add(
        "sigmas_scaled",
        fmt::format("the readings scatter {:.1f} times as much as their sigmas say, so all sigmas were scaled by that; "
                    "correct them under [instrument]",
                    std::sqrt(options.variance.factor)));
  }
}

void Reference::take(Network network, EpochFindings& findings) {
  const bool has_references = std::ranges::any_of(network.points, &Point::reference);
  std::optional<AdjustedRound> round = examine(std::move(network), findings);
  if (!round || complete()) return;
  if (!mean_ && has_references && !has_reference_points(round->epoch)) {
    findings.failure = "no reference point was measured, so the epoch cannot begin the reference";
    return;
  }
  if (tried_++ == 0) places_ = places_of(round->epoch, round->earth);
  const bool agrees = !findings.comparison || (findings.comparison->datum_found && findings.moved().empty());
  if (agrees) {
    members_.push_back(std::move(round->epoch));
    try {
      mean_ = mean_of(members_);
      ids_.push_back(findings.epoch);
      findings.reference = ids_.front();
      findings.in_reference = true;
    } catch (const GeometryError& error) {
      members_.pop_back();
      findings.warnings.add("epoch_not_in_reference", error.what());
    }
  }
  if (complete()) members_.clear();
}

}  // namespace sightline
