#pragma once

#include <string>
#include <vector>

#include "io/store/store.h"
#include "monitor/watch/alerts.h"
#include "pipeline/site/site.h"

namespace sightline {

/// Looks after a running service's store: the room on its disk, its file, and damage in it.
class StoreWatch {
 public:
  /// Keeps references to both.
  StoreWatch(const Site& site, Store& store) : site_(site), store_(store) {}

  struct Look {
    std::vector<RuleEvidence> evidence;
    /// The file had gone, and has been written again.
    bool put_back = false;
  };
  Look look();

  /// The alarm for an epoch of which something cannot be read.
  static RuleEvidence damage_in(int epoch, const std::string& damage);
  /// After each epoch: what of the book's alerts on the store is over. Damage is, once it has been mended or the
  /// reference begins after it.
  std::vector<RuleEvidence> review(const AlertBook& book, int renewal) const;

  double free_bytes = kMissing;
  /// Why the file is not at its place; empty if it is.
  std::string trouble;

 private:
  RuleEvidence weigh_room();

  const Site& site_;
  Store& store_;
  double next_attempt_ = 0;
};

}  // namespace sightline
