#pragma once

#include <functional>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "core/algebra.h"
#include "core/network.h"
#include "io/store/database.h"

namespace sightline {

struct EpochRange {
  int first = 1;
  int last = std::numeric_limits<int>::max();
};

/// One analysis of some epochs, with what made it. The service begins a live one whenever that changes.
struct Run {
  int id = 0;
  std::string name;
  bool live = false;
  double time = kMissing;
  std::string version;
  std::string settings;
  /// What was to be reprocessed, and in how many parts.
  EpochRange range;
  int shards = 1;
  /// Those that have a verdict.
  int epochs = 0;
};

struct EpochVerdict {
  int epoch = 0;
  double time = kMissing;
  /// The first epoch of its reference; 0 if there was none.
  int reference = 0;
  bool in_reference = false;
  /// Its displacements went into the filters.
  bool tracked = false;
  bool deformed = false;
  /// Otherwise its displacements say nothing about single points.
  bool datum_found = false;
  /// The global test.
  double statistic = kMissing;
  int dof = 0;
  double p_value = kMissing;
  int variance_dof = 0;
  /// Why there is no verdict; empty if there is one.
  std::string failure;
  std::vector<std::string> moved;
  int run = 0;
  /// Of the air; and how far the monitor had come in learning the site, from 0 to 1. Missing in a store of format 2.
  double temperature = kMissing;
  double learnt = kMissing;
};

/// One point in one epoch. Vectors are 0 outside `axes`.
struct StoredDisplacement {
  std::string point;
  Axes axes = 0;
  bool reference = false;
  bool stable = false;
  bool moved = false;
  int dof = 0;
  double statistic = kMissing;
  double p_value = kMissing;
  double detectable = kMissing;
  double creep_p_value = kMissing;
  /// In the reference, and from there.
  Vector3 position = Vector3::Zero();
  Vector3 displacement = Vector3::Zero();
  Vector3 velocity = Vector3::Constant(kMissing);
  Vector3 velocity_sigma = Vector3::Constant(kMissing);
  Matrix3 covariance = Matrix3::Zero();
  /// The part of it from the reference: the same error in every epoch that has this reference.
  Matrix3 shared_covariance = Matrix3::Zero();
  /// The displacement less what the site's normal behaviour explains, and the sigmas of that for a still point.
  Vector3 unexplained = Vector3::Constant(kMissing);
  Vector3 expected_sigma = Vector3::Constant(kMissing);
};

/// The verdicts and displacements of all runs. Any connection may add to them, also beside the store's writer.
class Results {
 public:
  /// In the place of a run: all that the service found, whatever its settings were then.
  static constexpr int kLive = 0;

  explicit Results(const Database& database) : database_(database) {}

  /// Returns its id.
  int add_run(const Run& run) const;
  std::vector<Run> runs() const;

  /// `details` is a JSON document. An epoch that the run has already is replaced.
  void add(int run, const EpochVerdict& verdict, const std::string& details,
           const std::vector<StoredDisplacement>& points) const;

  /// In the order of their epochs.
  void each_verdict(int run, const EpochRange& range, const std::function<void(const EpochVerdict&)>& take) const;
  std::optional<EpochVerdict> verdict(int run, int epoch) const;
  /// 0 if there is none.
  int last_epoch(int run) const;
  std::string details(const EpochVerdict& verdict) const;
  /// In the order of their ids.
  std::vector<StoredDisplacement> displacements(const EpochVerdict& verdict) const;
  /// One point through the epochs that have it.
  void each_displacement(int run, const std::string& point, const EpochRange& range,
                         const std::function<void(const EpochVerdict&, const StoredDisplacement&)>& take) const;

 private:
  const Database& database_;
};

}  // namespace sightline
