// False alerts and delays of the monitor, with its default settings, on simulated sites with the errors of real ones.
// `--seed N` begins with another seed than 1000, and `--alerts` prints every false alert.

#include <fmt/format.h>

#include "core/side_by_side.h"
#include "tests/support/site_trials.h"

namespace sightline::bench {
namespace {

using namespace testing;

constexpr int kSites = 40;
constexpr int kDays = 42;

class WeatherTrials {
 public:
  WeatherTrials(unsigned first_seed, bool with_alerts) : first_seed_(first_seed), with_alerts_(with_alerts) {}

  /// `most_rate` is missing for a world that breaks the monitor's assumptions, of which nothing is promised.
  void still(const std::string& name, double most_rate, const std::function<SiteDesign(unsigned)>& design) {
    FalseAlerts all;
    for (const FalseAlerts& one :
         each_seed<FalseAlerts>([&](unsigned seed) { return false_alerts(seed, design(seed), kDays); }))
      all.add(one);
    row(name,
        fmt::format("{:.2f} a site in the first 14 days, then {} in {} epochs", 1.0 * all.early / kSites, all.late,
                    all.late_epochs),
        known(most_rate) ? fmt::format("1, then 1 in {:.0f}", 1 / most_rate) : "",
        !known(most_rate) || (all.early <= kSites && all.late <= most_rate * all.late_epochs));
    if (with_alerts_) fmt::print("{}\n", fmt::join(all.texts, "\n"));
  }

  void delay(const std::string& name, int most, const std::function<double(unsigned)>& trial) {
    const std::vector<double> epochs = each_seed<double>(trial);
    row(name,
        fmt::format("median {:.0f} epochs, {} of {} within the target", median(epochs),
                    std::ranges::count_if(epochs, [&](double one) { return one <= most; }), kSites),
        std::to_string(most), median(epochs) <= most);
  }

  void speed(double metres_a_day, double onset) {
    const std::vector<double> ratios =
        each_seed<double>([&](unsigned seed) { return speed_ratio(seed, {}, onset * kDay, metres_a_day); });
    const auto [least, most] = std::ranges::minmax(ratios);
    const auto within = std::ranges::count_if(ratios, [](double ratio) { return std::abs(ratio - 1) <= 0.2; });
    row(fmt::format("{:g} mm/d from day {:g}, after 3 days", 1e3 * metres_a_day, onset),
        fmt::format("{:.2f} to {:.2f} of the truth, {} of {} within the target", least, most, within, kSites),
        "0.8 to 1.2", within == kSites);
  }

  bool met = true;

 private:
  template <typename Result>
  std::vector<Result> each_seed(const std::function<Result(unsigned)>& trial) const {
    std::vector<Result> results(kSites);
    side_by_side(kSites, 0, [&](int first, int end) {
      for (int site = first; site < end; ++site) results[site] = trial(first_seed_ + site);
    });
    return results;
  }

  void row(const std::string& what, const std::string& measured, const std::string& target, bool good) {
    fmt::print("| {} | {} | {}{} |\n", what, measured, target, good ? "" : ": MISSED");
    std::fflush(stdout);
    met = met && good;
  }

  unsigned first_seed_;
  bool with_alerts_;
};

void try_still_sites(WeatherTrials& trials) {
  fmt::print("| {} still sites of {} days | False alerts | Target |\n|---|---|---|\n", kSites, kDays);
  trials.still("Reference site, white noise", 1e-5,
               [](unsigned) { return SiteDesign{.effects = SiteEffects::none()}; });
  for (const bool thermometer : {true, false}) {
    for (const int stations : {0, 1, 2}) {
      const std::string name = stations == 0   ? "Reference site"
                               : stations == 1 ? "Drawn sites, one station"
                                               : "Drawn sites, two stations";
      trials.still(name + (thermometer ? "" : ", no thermometer"), thermometer ? 1 / 5000.0 : 1 / 1000.0,
                   [&](unsigned seed) {
                     SiteDesign design = stations == 0 ? SiteDesign() : SiteDesign::drawn(seed, stations);
                     design.effects.thermometer = thermometer;
                     return design;
                   });
    }
  }
  trials.still("Reference site, fixed station", 1 / 5000.0, [](unsigned) { return SiteDesign{.fixed_station = true}; });
  trials.still("Reference site, all effects three times as large", kMissing,
               [](unsigned) { return SiteDesign{.strength = 3}; });
  trials.still("Reference site, with heavy tails, blunders and a failing thermometer", kMissing,
               [](unsigned) { return SiteDesign{.effects = {.mishaps = true}}; });
}

void try_movements(WeatherTrials& trials) {
  fmt::print("\n| Movement at {} reference sites | Found | Target |\n|---|---|---|\n", kSites);
  const auto named = [](double day, const MovementLaw& law) {
    return [day, law](unsigned seed) { return epochs_until_named(seed, {}, day * kDay, law, 510); };
  };
  trials.delay("Step of 2 mm on day 20", 3, named(20, step_of(2e-3)));
  trials.delay("Creep of 0.2 mm/d from day 20", 170, named(20, creep_of(0.2e-3)));
  trials.delay("Failure from day 20 to day 41", 170, named(20, failure_after(21)));
  trials.delay("Creep of 0.2 mm/d from the first epoch", 21 * 24, named(0, creep_of(0.2e-3)));
  for (const double day : {0.25, 0.5, 1.0, 3.0, 20.0}) {
    trials.delay(fmt::format("Step of 10 sigmas on day {:g}, no sight missed", day), 2, [&](unsigned seed) {
      return epochs_until_named(seed, {.effects = {.gaps = false, .wrong_prisms = false}}, day * kDay, step_of(10), 50,
                                true);
    });
  }
  for (const double speed : {3e-3, 30e-3}) {
    for (const double day : {0, 4, 20}) trials.speed(speed, day);
  }
}

}  // namespace
}  // namespace sightline::bench

int main(int argc, char** argv) {
  try {
    const std::vector<std::string> words(argv + 1, argv + argc);
    const auto seed = std::ranges::find(words, "--seed");
    sightline::bench::WeatherTrials trials(seed == words.end() ? 1000 : std::stoi(words.at(seed - words.begin() + 1)),
                                           std::ranges::count(words, "--alerts") > 0);
    sightline::bench::try_still_sites(trials);
    sightline::bench::try_movements(trials);
    return trials.met ? 0 : 3;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
