#pragma once

#include <string>
#include <vector>

#include "core/numbers.h"
#include "io/store/database.h"

namespace sightline {

/// A person's decision that epochs from `first_epoch` on have a new reference.
struct Renewal {
  int first_epoch = 0;
  double time = kMissing;
  std::string author;
  std::string reason;
};

/// A person's word that an alert is being seen to. The service takes it from here.
struct Acknowledgement {
  int id = 0;
  int alert = 0;
  double time = kMissing;
  std::string author;
  std::string remark;
};

/// One change of an alert, with the document that receivers got.
struct StoredNotice {
  int alert = 0;
  std::string state;
  double time = kMissing;
  int epoch = 0;
  std::string rule;
  std::string severity;
  std::string kind;
  std::vector<std::string> points;
  std::string text;
  std::string json;
};

/// What people decided about a monitored site, and what they were told. Any connection may add to it, also beside the
/// store's writer.
class Journal {
 public:
  explicit Journal(const Database& database) : database_(database) {}

  /// It begins with the next epoch to be measured. Returns that one's id.
  int renew(const std::string& author, const std::string& reason) const;
  std::vector<Renewal> renewals() const;

  void acknowledge(int alert, const std::string& author, const std::string& remark) const;
  std::vector<Acknowledgement> acknowledgements_after(int id) const;

  void add(const StoredNotice& notice) const;
  /// The oldest first: all of them, or those of the alerts that have not cleared.
  std::vector<StoredNotice> notices(bool open_only) const;

  /// The newest first, and no more than this many.
  std::vector<StoredNotice> latest_notices(int most) const;

  /// What the service needs to go on after a restart. Empty if there is none of this name.
  std::string state(const std::string& name) const;
  void keep_state(const std::string& name, const std::string& content) const;
  void keep_state(const std::string& name, Blob content) const;

 private:
  const Database& database_;
};

}  // namespace sightline
