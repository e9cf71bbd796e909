#include "io/store/journal.h"

#include "core/time.h"
#include "io/store/lines.h"

namespace sightline {
namespace {

/// `choice` ends the statement, and has one `?`.
std::vector<StoredNotice> select_notices(const Database& database, const std::string& choice, int value) {
  std::vector<StoredNotice> all;
  Statement row(database,
                "SELECT alert, state, time, epoch, rule, severity, kind, points, text, json FROM notices " + choice);
  for (row.with(value); row.next();) {
    all.push_back({static_cast<int>(row.integer(0)), row.text(1), row.number(2), static_cast<int>(row.integer(3)),
                   row.text(4), row.text(5), row.text(6), from_lines(row.text(7)), row.text(8), row.text(9)});
  }
  return all;
}

}  // namespace

int Journal::renew(const std::string& author, const std::string& reason) const {
  int first = 0;
  database_.transaction([&] {
    first = static_cast<int>(database_.integer("SELECT max(id) FROM epochs")) + 1;
    Statement(database_, "INSERT INTO renewals (first_epoch, time, author, reason) VALUES (?,?,?,?)")
        .with(first, time_now(), author, reason)
        .run();
  });
  return first;
}

std::vector<Renewal> Journal::renewals() const {
  std::vector<Renewal> all;
  Statement row(database_, "SELECT first_epoch, time, author, reason FROM renewals ORDER BY id");
  while (row.next()) all.push_back({static_cast<int>(row.integer(0)), row.number(1), row.text(2), row.text(3)});
  return all;
}

void Journal::acknowledge(int alert, const std::string& author, const std::string& remark) const {
  Statement(database_, "INSERT INTO acknowledgements (alert, time, author, remark) VALUES (?,?,?,?)")
      .with(alert, time_now(), author, remark)
      .run();
}

std::vector<Acknowledgement> Journal::acknowledgements_after(int id) const {
  std::vector<Acknowledgement> all;
  Statement row(database_, "SELECT id, alert, time, author, remark FROM acknowledgements WHERE id > ? ORDER BY id");
  for (row.with(id); row.next();) {
    all.push_back(
        {static_cast<int>(row.integer(0)), static_cast<int>(row.integer(1)), row.number(2), row.text(3), row.text(4)});
  }
  return all;
}

void Journal::add(const StoredNotice& notice) const {
  Statement(database_,
            "INSERT INTO notices (alert, state, time, epoch, rule, severity, kind, points, text, json) VALUES "
            "(?,?,?,?,?,?,?,?,?,?)")
      .with(notice.alert, notice.state, notice.time, notice.epoch, notice.rule, notice.severity, notice.kind,
            as_lines(notice.points), notice.text, notice.json)
      .run();
}

std::vector<StoredNotice> Journal::notices(bool open_only) const {
  return select_notices(database_,
                        "WHERE NOT ? OR alert NOT IN (SELECT alert FROM notices WHERE state = 'cleared') ORDER BY id",
                        int{open_only});
}

std::vector<StoredNotice> Journal::latest_notices(int most) const {
  return select_notices(database_, "ORDER BY id DESC LIMIT ?", most);
}

std::string Journal::state(const std::string& name) const {
  Statement row(database_, "SELECT content FROM service_state WHERE name = ?");
  return row.with(name).next() ? row.text(0) : "";
}

void Journal::keep_state(const std::string& name, const std::string& content) const {
  Statement(database_, "INSERT OR REPLACE INTO service_state VALUES (?,?)").with(name, content).run();
}

void Journal::keep_state(const std::string& name, Blob content) const {
  Statement(database_, "INSERT OR REPLACE INTO service_state VALUES (?,?)").with(name, content).run();
}

}  // namespace sightline
