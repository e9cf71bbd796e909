#pragma once

#include <list>

#include "monitor/watch/monitor.h"
#include "service/alert_checkpoint.h"
#include "service/delivery/delivery_worker.h"
#include "service/site.h"

namespace sightline {

/// A site's alerts between the rules and the receivers. Notices wait here until `write` has put them in the outbox,
/// in the same transaction as the state that gave them, so a crash neither loses an alert nor raises it twice.
class AlertDispatcher {
 public:
  /// Fills the monitor's `book` from what the store has, and begins to deliver what is waiting there.
  AlertDispatcher(const Site& site, std::vector<Route> routes, const Database& database, AlertBook& book);

  int notices() const { return notices_; }
  std::vector<DeliveryState> channels() const;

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

  bool has_news() const { return !pending_.empty() || changed_; }
  /// Within a transaction; `dispatch` follows once that is committed.
  void write() const;
  void dispatch();
  /// The store cannot be written, so the notices go out unrecorded. The next `write` still records them.
  void dispatch_unrecorded();

  /// Waits until all has been delivered, or until `give_up()`.
  void finish(const std::function<bool()>& give_up);

 private:
  struct Pending {
    Notice notice;
    bool to_send = true;
  };

  void queue(const std::vector<Notice>& notices);
  void close_forgotten_alerts();

  const Site& site_;
  const Database& database_;
  AlertBook& book_;
  /// All but its book, which is the monitor's.
  AlertCheckpoint state_;
  bool changed_ = false;
  std::vector<Pending> pending_;
  /// How many of those have gone out unrecorded.
  int carried_ = 0;
  std::optional<OutboxMessage> result_;
  int notices_ = 0;
  std::list<DeliveryWorker> workers_;
};

}  // namespace sightline
