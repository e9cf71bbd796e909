#pragma once

#include <random>
#include <vector>

#include "acquisition/emulator/scene.h"

namespace sightline {

/// Decides when the faults of one instrument strike.
class FaultPlan {
 public:
  FaultPlan(const std::vector<Fault>& faults, unsigned seed);

  void add(const Fault& fault) { entries_.emplace_back(fault, 0); }
  void clear() { entries_.clear(); }

  /// Counts an occasion for the faults of this kind, and gives one that strikes; or null.
  const Fault* strikes(Fault::Kind kind, const std::string& target);
  const Fault* at_start(Fault::Kind kind) const;

  std::mt19937_64& random() { return random_; }

 private:
  /// With the occasions so far.
  std::vector<std::pair<Fault, int>> entries_;
  std::mt19937_64 random_;
};

}  // namespace sightline
