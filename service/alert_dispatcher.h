#pragma once

#include <list>

#include "monitor/watch/monitor.h"
#include "pipeline/site/site.h"
#include "service/alert_checkpoint.h"
#include "service/delivery/delivery_worker.h"

namespace sightline {

/// A site's alerts between the rules and the receivers. Notices wait here until `write` has put them in the outbox,
/// in the same transaction as the state that gave them, so a crash neither loses an alert nor raises it twice.
class AlertDispatcher {
 public:
  /// Fills the monitor's `book` from what the store has, and begins to deliver what is waiting there.
  AlertDispatcher(const Site& site, std::vector<Route> routes, const Database& database, AlertBook& book);

  int notices() const { return notices_; }
  /// By name, so the mail addresses are one.
  std::vector<DeliveryState> channels() const;
  /// The labels of the routes.
  std::vector<std::string> recipients() const;

  void take(const std::vector<RuleEvidence>& evidence, const Moment& now);
  /// A new epoch's notices, and its results for the broker. An alert from imported history that it confirms is sent
  /// now.
  void take(const MonitorStep& step, const Moment& now);
  /// Records the notices of an imported epoch. Receivers hear only of those about alerts that they know.
  void take_history(const MonitorStep& step);
  void take_acknowledgements(const Moment& now);
  /// Closes what was measured against another reference than the one that begins with this epoch.
  void follow_renewal(int renewal, const Moment& now);
  void drop(const std::function<bool(Rule, const std::string&)>& doomed, const std::string& remark, const Moment& now);

  /// Tells the other recipients of one that has lacked a notice for some time; with `last_chance`, for any time.
  void report_undelivered(const Moment& now, bool last_chance = false);
  /// Closes the alerts that an earlier run sent while it could not write. Also tells of a state that was damaged.
  /// It is for a store that can be written again.
  void settle_earlier_run(const Moment& now);
  /// The store is another file now.
  void reopen();

  bool has_news() const { return !pending_.empty() || changed_; }
  /// Within a transaction; `dispatch` follows once that is committed.
  void write() const;
  void dispatch();
  /// The store cannot be written, so the notices go out unrecorded. The next `write` still records them.
  void dispatch_unrecorded();

  /// All has been delivered; or all that has not failed.
  bool is_idle() const;
  bool is_stalled() const;

 private:
  struct Pending {
    Notice notice;
    bool to_send = true;
  };

  void queue(const std::vector<Notice>& notices);
  void restore_state();

  const Site& site_;
  const Database& database_;
  AlertBook& book_;
  /// All but its book, which is the monitor's.
  AlertCheckpoint state_;
  bool changed_ = false;
  std::vector<Pending> pending_;
  /// How many of those have gone out unrecorded.
  int carried_ = 0;
  /// Of an earlier run; and whether there are marks of such alerts that the next dispatch makes needless.
  std::vector<Alert> unrecorded_;
  bool marked_ = false;
  /// Why the state could not be read, until that has been told.
  std::string damaged_;
  std::optional<OutboxMessage> result_;
  int notices_ = 0;
  std::list<DeliveryWorker> workers_;
};

}  // namespace sightline
