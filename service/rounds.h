#pragma once

#include <functional>
#include <map>
#include <set>

#include "io/store/notes.h"
#include "service/aims.h"
#include "service/status.h"

namespace sightline {

/// A site's instruments, which measure their rounds all at once.
class Rounds {
 public:
  /// Waits a short while or until a descriptor is readable, and does the service's chores. False: stop.
  using Wait = std::function<bool(int descriptor)>;
  using Keep = std::function<void(std::vector<Sighting>&)>;

  Rounds(const Site& site, std::vector<StationAims> aims, bool trace, Wait wait);

  std::vector<StationAims>& aims() { return aims_; }
  const std::vector<StationAims>& aims() const { return aims_; }
  const std::vector<InstrumentStatus>& instruments() const { return instruments_; }
  /// The most pointings that one instrument makes in a round.
  int pointings() const;

  /// Finds the orientation of the instruments that have none yet or have lost all their targets.
  void orient();
  /// Measures these targets, or all if there are none. Readings go to `keep` as they come. Returns the notes on what
  /// was missed; nothing if it was stopped.
  std::optional<std::vector<Note>> measure(const std::set<std::string>& only, const Keep& keep);
  /// Takes note of links that came or went between rounds.
  void listen();

 private:
  struct Tally;
  bool run(std::vector<Order> orders, const std::function<void(const std::vector<Report>&)>& take);
  void note(const Report& report);
  std::vector<Note> close(const Tally& tally);

  const Site& site_;
  std::vector<StationAims> aims_;
  /// As the settings gave them.
  std::vector<StationAims> taught_;
  Wait wait_;
  std::vector<InstrumentStatus> instruments_;
  std::vector<Identity> identities_;
  /// By instrument: the rounds in a row in which it worked and found next to nothing.
  std::vector<unsigned> blind_rounds_;
  CurrentWeather weather_;
  std::string weather_trouble_;
  DeviceGroup devices_;
};

}  // namespace sightline
