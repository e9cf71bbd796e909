#pragma once

#include "app/alerts/channel.h"
#include "app/live/signals.h"
#include "app/service/alert_desk.h"
#include "app/service/analyst.h"
#include "app/service/rounds.h"
#include "app/service/status.h"
#include "app/web/access.h"

namespace sightline {

/// All that the service needs of a site file, read and checked without touching an instrument, a receiver or the store.
struct ServicePlan {
  /// Throws InputError.
  explicit ServicePlan(const Site& site);

  std::vector<std::string> warnings;
  std::vector<StationAims> aims;
  std::vector<Route> routes;
  WebAccess access;
};

/// Watches a site: measures rounds on schedule, stores, analyses and alerts, all in one thread. The instruments and the
/// receivers have threads of their own.
class Service {
 public:
  /// Becomes the store's writer.
  Service(const Site& site, ServicePlan plan, bool trace, const StopSignals& signals, StatusBoard& board);

  /// Until a signal comes, or until it has measured so many epochs, unless that is 0. Returns those that it analysed.
  EpochRange run(int epochs);

  const Store& store() const { return store_; }

 private:
  void begin_run();
  void restore_aims();
  void drop_stale_alerts();
  void report_downtime();
  void catch_up();

  /// False if it was stopped.
  bool measure(const std::set<std::string>& only);
  void analyse(int epoch);
  void show(EpochFindings findings);
  bool has_fresh_suspect() const;
  /// Empty for a whole round.
  std::set<std::string> targets_to_check() const;

  /// False once a signal has come.
  bool wait(int descriptor, double deadline);
  void do_chores();
  void publish();
  RuleEvidence disk_evidence();
  double late_after() const;
  /// Writes along with the desk's news, and tries until it can: no reading is dropped because a disk is full.
  void persist(const std::function<void()>& work);
  Moment now() const;

  const Site& site_;
  const StopSignals& signals_;
  StatusBoard& board_;
  Store store_;
  Analyst analyst_;
  AlertDesk desk_;
  Rounds rounds_;
  ServiceStatus status_;
  int run_ = 0;
  int last_epoch_ = 0;
  int untracked_epochs_ = 0;
  bool stopping_ = false;
  /// By `steady_now`: when the round that is awaited was due, when its last reading came, and the next chores.
  double due_ = 0;
  double last_reading_ = kMissing;
  double next_chores_ = 0;
};

}  // namespace sightline
