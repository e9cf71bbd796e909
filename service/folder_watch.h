#pragma once

#include <map>
#include <string>
#include <vector>

#include "io/store/store.h"
#include "monitor/watch/evidence.h"
#include "pipeline/site/site.h"

namespace sightline {

/// What has come into a watched folder.
struct FolderNews {
  /// How far a file has been read.
  struct File {
    /// Its size and the time of its last change; empty while a round at its end is held back.
    std::string stamp;
    /// The rounds that have been taken, and the time of the last of them.
    int rounds = 0;
    double last_time = kMissing;
  };

  std::map<std::string, File> files;
  /// In the order of their times.
  std::vector<StoredEpoch> rounds;
  Diagnostics warnings;
  /// About files that cannot be read, or can again.
  std::vector<RuleEvidence> evidence;
};

/// Takes the rounds from the files that another program writes into a folder. It never changes or moves a file. A file
/// may grow or be replaced, and may repeat rounds of another; each round is stored once.
class FolderWatch {
 public:
  /// `unreadable` are the files that have an alert from before.
  FolderWatch(const Site& site, WatchedFolder folder, Store& store, const std::vector<std::string>& unreadable);

  /// Reads the files that are new or changed, once they have been the same in two looks. Old rounds are history, except
  /// for the newest of those that come while the folder is watched: a wrong clock must not silence a site.
  FolderNews look();
  /// Adds the new rounds to the store, within a transaction.
  void store(const FolderNews& news) const;
  /// Follows once that transaction is committed.
  void remember(const FolderNews& news);

 private:
  FolderNews::File& taken(const std::string& name);
  void read(const std::string& name, const std::string& stamp, double changed, FolderNews& news);

  const Site& site_;
  WatchedFolder folder_;
  Store& store_;
  std::map<std::string, FolderNews::File> taken_;
  /// By name: the stamps of the last look, and those with which a file could not be read or ended in half a round.
  std::map<std::string, std::string> seen_;
  std::map<std::string, std::string> unreadable_;
  std::map<std::string, std::string> unfinished_;
  /// The looks so far. The second finds what was there at the start.
  int looks_ = 0;
  /// Warnings that have been given, by their codes.
  Diagnostics warned_;
};

}  // namespace sightline
