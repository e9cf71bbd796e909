#include "service/orientation.h"

namespace sightline {
namespace {

constexpr int kMostWitnesses = 12;
constexpr int kMostCandidates = 8;
constexpr int kMostSweeps = 3;

class Orienter {
 public:
  Orienter(const StationAims& aims, const Probe& probe) : targets_(aims.separated()), probe_(probe) {}

  /// The share of some targets, spread over all, that are found with this turn.
  double share_found(double turn) const {
    const int size = std::min(kMostWitnesses, count(targets_));
    std::vector<Target> witnesses;
    for (int i = 0; i < size; ++i) {
      Target& witness = witnesses.emplace_back(targets_[i * count(targets_) / size]);
      witness.aim.hz = wrap_positive(witness.aim.hz + turn);
    }
    const auto found = std::ranges::count_if(probe_(std::move(witnesses)), [](const Report& report) {
      return (report.measurement.doubts & kOffTarget) == 0;
    });
    return static_cast<double>(found) / size;
  }

  /// Looks for a prism along an aim. `unturned` is the share found with no turn.
  std::optional<double> turn_from(const Aim& look, double unturned) const {
    const std::vector<Report> reports = probe_({{"", targets_[0].request, look}});
    if (reports.empty()) return std::nullopt;
    const Measurement& reading = reports[0].measurement;
    const Aim seen = Aim{reading.hz, reading.v, reading.sd}.in_face(1);
    std::vector<std::pair<double, double>> shares{{unturned, 0}};
    for (const Target& target : targets_) {
      const Aim& aim = target.aim;
      const double distance = known(seen.sd) ? seen.sd : known(aim.sd) ? aim.sd : 10;
      const double turn = wrap_signed(seen.hz - aim.hz);
      const bool fits =
          distance * std::abs(seen.v - aim.v) < aim.tolerance && !(std::abs(seen.sd - aim.sd) > aim.tolerance);
      if (fits && distance * std::abs(turn) > aim.tolerance && count(shares) <= kMostCandidates)
        shares.emplace_back(share_found(turn), turn);
    }
    std::ranges::sort(shares, std::greater());
    // In a symmetric hall two turns can fit equally, and a guess would give every target another's name.
    if (shares[0].first <= 0.5 || (count(shares) > 1 && shares[1].first == shares[0].first)) return std::nullopt;
    return shares[0].second;
  }

 private:
  std::vector<Target> targets_;
  const Probe& probe_;
};

}  // namespace

std::optional<double> find_turn(const StationAims& aims, const Probe& probe) {
  const Orienter orienter(aims, probe);
  const std::vector<Report> resting = probe({{"", aims.targets[0].request, {}}});
  const double unturned = orienter.share_found(0);
  if (unturned > 0.5) return 0.0;
  if (!resting.empty()) {
    const Measurement& reading = resting[0].measurement;
    if (const std::optional<double> turn = orienter.turn_from({reading.hz, reading.v}, unturned)) return turn;
  }
  const double step = std::max(1.5 * aims.station->device.search_window, kGon);
  for (int sweep = 0; sweep < std::min(kMostSweeps, count(aims.targets)); ++sweep) {
    for (int k = 0; k * step < kTurn; ++k) {
      if (const std::optional<double> turn = orienter.turn_from({k * step, aims.targets[sweep].aim.v}, unturned))
        return turn;
    }
  }
  return std::nullopt;
}

}  // namespace sightline
