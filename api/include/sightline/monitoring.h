#pragma once

#include "networks.h"

namespace sightline::sdk {

struct SeriesTrend {
  std::string point;
  /// "x", "y" or "z".
  std::string component;
  /// In metres a second.
  Estimate velocity;
  /// From the start to the end.
  Estimate displacement;
  double p_value = kNaN;
  /// It has lasting movement: a velocity that is significant among all series, a step, or an acceleration.
  bool moves = false;
  /// When it will reach the limit of the settings, and when it will fail.
  double limit_time = kNaN;
  double failure_time = kNaN;
  std::string model;
};

struct Trends : Result {
  std::vector<SeriesTrend> series;
};

/// Of a table `time,point,x,y,z`, a store or a site. In memory, times are texts, or numbers under `time[s]`.
Trends trend(const Input& series, const Options& options = {});

struct Epoch {
  int id = 0;
  double time = kNaN;
  std::string kind;
  std::string name;
  bool complete = false;
  int readings = 0;
};

struct StoredReading : Reading {
  double time = kNaN;
  std::string instrument;
  /// Why it is not used; empty if it is.
  std::string excluded;
};

/// A store, only for reading, also while a service writes to it. One object serves one thread at a time.
class Store {
 public:
  explicit Store(const std::filesystem::path& path);

  std::vector<Epoch> epochs() const;
  /// As the instruments gave them, without any correction.
  std::vector<StoredReading> readings(int epoch) const;

 private:
  struct Parts;
  std::shared_ptr<const Parts> parts_;
};

/// A change of an alert.
struct Notice {
  int alert = 0;
  /// "raised", "escalated" or "cleared".
  std::string state;
  std::string rule;
  std::string severity;
  std::vector<std::string> points;
  std::string text;
};

struct EpochVerdict {
  int epoch = 0;
  double time = kNaN;
  /// Why there is no verdict; empty if there is one.
  std::string failure;
  bool deformed = false;
  /// How far the monitor has come in learning the site, from 0 to 1.
  double learnt = 0;
  /// As measured, against the reference. None for the first epoch.
  std::vector<Displacement> points;
  std::vector<Notice> notices;
  std::vector<Diagnostic> diagnostics;
};

/// The monitor of a site. It stores nothing and sends nothing. One object serves one thread at a time.
class Monitor {
 public:
  /// The site is a path or a `Toml`.
  explicit Monitor(const Input& site, const Options& options = {});

  /// Takes the next round, with its readings as the instrument gave them.
  EpochVerdict feed(double time, const std::vector<Reading>& readings);

 private:
  struct Parts;
  std::shared_ptr<Parts> parts_;
};

/// Feeds all rounds of a site's store to a new monitor, as `reprocess` does, but writes nothing. So the setting `store`
/// may name a backup.
std::vector<EpochVerdict> replay(const Input& site, const Options& options = {});

}  // namespace sightline::sdk
