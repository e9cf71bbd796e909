#pragma once

#include <map>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "core/diagnostics.h"
#include "pipeline/site/site.h"

namespace sightline {

/// Where one station finds its targets.
struct StationAims {
  const StationSetup* station = nullptr;
  /// In face I.
  std::vector<Target> targets;
  /// The zero of its circle is known to suit them. Aims from coordinates only assume that.
  bool oriented = true;
  /// It centres on prisms by itself.
  bool centres = true;
  /// Between rounds it turns its telescope down, and may switch itself off.
  bool parks = false;
  bool may_sleep = false;
  /// The targets that it has found; and where one was found that had jumped, which may be a stray prism.
  std::set<std::string> found;
  std::map<std::string, Aim> elsewhere;

  /// Follows the station's good readings, so that a target which moves slowly is never lost. Prisms that were missed
  /// turn with the rest. After a jump it goes on looking at the former place, until nothing is found from there.
  void learn(std::span<const Sighting> sightings);
  void turn(double angle);
  /// The targets, each with a tolerance that keeps a neighbour from being taken for it.
  std::vector<Target> separated() const;
};

/// For each station that has a URL: its table of aims, or else the directions to the listed points.
/// Throws InputError.
std::vector<StationAims> read_aims(const Site& site, Diagnostics& warnings);

/// Those in the table that a station names. Throws InputError.
std::vector<Target> taught_aims(const Site& site, const StationSetup& station, Diagnostics& warnings);

}  // namespace sightline
