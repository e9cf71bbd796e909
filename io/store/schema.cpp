#include "io/store/schema.h"

#include <fmt/format.h>

#include <array>

#include "core/errors.h"
#include "core/numbers.h"
#include "io/store/monitoring_schema.h"

namespace sightline {
namespace {

/// "SGHT", in the file's header.
constexpr std::int64_t kApplicationId = 0x53474854;

// Metres, radians, seconds since 1970 in UTC, degrees Celsius and pascals. NULL is a value that is not known.
constexpr std::string_view kVersion1 = R"(
CREATE TABLE epochs (
  id INTEGER PRIMARY KEY,
  time REAL,
  kind TEXT NOT NULL,
  name TEXT NOT NULL
);
CREATE TABLE epoch_ends (
  epoch INTEGER PRIMARY KEY REFERENCES epochs,
  time REAL,
  sightings INTEGER NOT NULL
);
CREATE TABLE sightings (
  id INTEGER PRIMARY KEY,
  epoch INTEGER NOT NULL REFERENCES epochs,
  step INTEGER NOT NULL,
  time REAL,
  station TEXT NOT NULL,
  setup INTEGER NOT NULL,
  direction_set TEXT NOT NULL,
  instrument TEXT NOT NULL,
  target TEXT NOT NULL,
  target_type TEXT NOT NULL,
  code TEXT NOT NULL,
  hz REAL, v REAL, sd REAL, hd REAL, dh REAL, hi REAL, ht REAL,
  applied_scale REAL, applied_constant REAL,
  temperature REAL, pressure REAL, humidity REAL,
  doubts INTEGER NOT NULL,
  raw TEXT NOT NULL,
  checksum INTEGER NOT NULL,
  face INTEGER NOT NULL
);
CREATE INDEX sightings_by_epoch ON sightings (epoch);
CREATE TABLE notes (
  id INTEGER PRIMARY KEY,
  epoch INTEGER NOT NULL REFERENCES epochs,
  step INTEGER NOT NULL,
  time REAL,
  kind TEXT NOT NULL,
  subject INTEGER NOT NULL,
  text TEXT NOT NULL,
  checksum INTEGER NOT NULL
);
CREATE INDEX notes_by_epoch ON notes (epoch);

CREATE TRIGGER epochs_unchanged BEFORE UPDATE ON epochs BEGIN SELECT RAISE(ABORT, 'the store is append-only'); END;
CREATE TRIGGER epochs_kept BEFORE DELETE ON epochs BEGIN SELECT RAISE(ABORT, 'the store is append-only'); END;
CREATE TRIGGER ends_unchanged BEFORE UPDATE ON epoch_ends BEGIN SELECT RAISE(ABORT, 'the store is append-only'); END;
CREATE TRIGGER ends_kept BEFORE DELETE ON epoch_ends BEGIN SELECT RAISE(ABORT, 'the store is append-only'); END;
CREATE TRIGGER sightings_unchanged BEFORE UPDATE ON sightings BEGIN SELECT RAISE(ABORT, 'the store is append-only'); END;
CREATE TRIGGER sightings_kept BEFORE DELETE ON sightings BEGIN SELECT RAISE(ABORT, 'the store is append-only'); END;
CREATE TRIGGER notes_unchanged BEFORE UPDATE ON notes BEGIN SELECT RAISE(ABORT, 'the store is append-only'); END;
CREATE TRIGGER notes_kept BEFORE DELETE ON notes BEGIN SELECT RAISE(ABORT, 'the store is append-only'); END;
)";

constexpr std::array kMigrations{kVersion1, kMonitoringTables, kLearntBehaviour};

}  // namespace

std::span<const std::string_view> migrations() { return kMigrations; }

int checked_version(const Database& database, int newest) {
  std::int64_t version = 0;
  bool ours = false;
  database.snapshot([&] {
    version = database.integer("PRAGMA user_version");
    const std::int64_t application = database.integer("PRAGMA application_id");
    ours = application == kApplicationId
               ? version > 0
               : application == 0 && version == 0 && database.integer("SELECT count(*) FROM sqlite_schema") == 0;
  });
  if (!ours) throw InputError(database.path(), 0, "this is another program's database, not a Sightline store");
  if (version > newest) {
    throw InputError(
        database.path(), 0,
        fmt::format("this store has format {}, and this Sightline knows formats up to {}. It was written by "
                    "a newer Sightline and has been left untouched; use that one",
                    version, newest));
  }
  return static_cast<int>(version);
}

void migrate(const Database& database, std::span<const std::string_view> steps) {
  database.transaction([&] {
    const int version = checked_version(database, count(steps));
    for (const std::string_view step : steps.subspan(version)) database.execute(std::string(step));
    if (version < count(steps))
      database.execute(
          fmt::format("PRAGMA application_id = {}; PRAGMA user_version = {}", kApplicationId, steps.size()));
  });
}

}  // namespace sightline
