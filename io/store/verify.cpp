#include <fmt/format.h>

#include "io/store/rows.h"
#include "io/store/store.h"

namespace sightline {
namespace {

constexpr int kMostProblems = 100;

class Verifier {
 public:
  explicit Verifier(const Database& database) : database_(database) {}

  /// Each row of the query is a problem.
  void query(std::string_view sql) {
    guarded([&] {
      for (Statement row(database_, sql); row.next();) add(row.text(0));
    });
  }

  /// Ids count up from 1 without a gap, since no row is ever removed.
  template <typename Parser>
  void rows(const std::string& select, const Parser& parse, std::string_view noun) {
    guarded([&] {
      std::int64_t expected = 1;
      for (Statement statement(database_, select + "ORDER BY id"); statement.next();) {
        const auto row = parse(statement);
        const std::int64_t id = row.content.id;
        if (id != expected) add(fmt::format("the {}s from {} to {} are missing", noun, expected, id - 1));
        if (!row.intact) add(fmt::format("{} {} of epoch {} does not match its checksum", noun, id, row.epoch));
        expected = id + 1;
      }
    });
  }

  std::vector<std::string> problems;

 private:
  void add(std::string problem) {
    if (count(problems) < kMostProblems) problems.push_back(std::move(problem));
  }

  void guarded(const std::function<void()>& check) {
    try {
      check();
    } catch (const StoreError& error) {
      add(error.what());
    }
  }

  const Database& database_;
};

}  // namespace

std::vector<std::string> Store::verify() const {
  Verifier verifier(database_);
  verifier.query("SELECT * FROM pragma_integrity_check WHERE integrity_check != 'ok'");
  verifier.query(
      "SELECT 'row ' || \"rowid\" || ' of ' || \"table\" || ' refers to nothing' FROM pragma_foreign_key_check");
  verifier.query(
      "SELECT 'epoch ' || epoch || ' ended with ' || ended || ' sightings, and has ' || found FROM "
      "(SELECT e.epoch, e.sightings AS ended, (SELECT count(*) FROM sightings s WHERE s.epoch = e.epoch) AS found "
      "FROM epoch_ends e) WHERE ended != found");
  verifier.rows(select_sightings(), sighting_in, "sighting");
  verifier.rows(select_notes(), note_in, "note");
  return verifier.problems;
}

}  // namespace sightline
