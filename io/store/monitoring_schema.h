#pragma once

#include <string_view>

namespace sightline {

/// The migration that adds the tables of monitoring. All but `renewals` and `acknowledgements` follow from the
/// readings or are working state, so they carry no checksums.
inline constexpr std::string_view kMonitoringTables = R"(
CREATE TABLE runs (
  id INTEGER PRIMARY KEY,
  name TEXT NOT NULL,
  live INTEGER NOT NULL,
  time REAL,
  version TEXT NOT NULL,
  settings TEXT NOT NULL,
  first_epoch INTEGER NOT NULL,
  last_epoch INTEGER NOT NULL,
  shards INTEGER NOT NULL
);
CREATE TABLE verdicts (
  run INTEGER NOT NULL REFERENCES runs,
  epoch INTEGER NOT NULL REFERENCES epochs,
  time REAL,
  reference INTEGER NOT NULL,
  in_reference INTEGER NOT NULL,
  tracked INTEGER NOT NULL,
  deformed INTEGER NOT NULL,
  datum_found INTEGER NOT NULL,
  statistic REAL, dof INTEGER NOT NULL, p_value REAL,
  variance_dof INTEGER NOT NULL,
  failure TEXT NOT NULL,
  moved TEXT NOT NULL,
  details TEXT NOT NULL,
  UNIQUE (run, epoch)
);
CREATE INDEX verdicts_by_epoch ON verdicts (epoch);
CREATE TABLE displacements (
  run INTEGER NOT NULL,
  epoch INTEGER NOT NULL,
  point TEXT NOT NULL,
  axes INTEGER NOT NULL, reference INTEGER NOT NULL, stable INTEGER NOT NULL, moved INTEGER NOT NULL,
  dof INTEGER NOT NULL, statistic REAL, p_value REAL, detectable REAL, creep_p_value REAL,
  x REAL, y REAL, z REAL,
  dx REAL, dy REAL, dz REAL,
  vx REAL, vy REAL, vz REAL,
  sigma_vx REAL, sigma_vy REAL, sigma_vz REAL,
  cxx REAL, cxy REAL, cxz REAL, cyy REAL, cyz REAL, czz REAL,
  shared_xx REAL, shared_xy REAL, shared_xz REAL, shared_yy REAL, shared_yz REAL, shared_zz REAL,
  PRIMARY KEY (run, epoch, point)
) WITHOUT ROWID;
CREATE VIEW live_verdicts AS SELECT verdicts.* FROM verdicts CROSS JOIN runs ON runs.id = run WHERE live;
CREATE VIEW live_displacements AS
  SELECT v.time, v.reference AS reference_epoch, v.datum_found, d.*
  FROM live_verdicts v CROSS JOIN displacements d ON d.run = v.run AND d.epoch = v.epoch;

CREATE TABLE renewals (
  id INTEGER PRIMARY KEY,
  first_epoch INTEGER NOT NULL,
  time REAL,
  author TEXT NOT NULL,
  reason TEXT NOT NULL
);
CREATE TABLE notices (
  id INTEGER PRIMARY KEY,
  alert INTEGER NOT NULL,
  state TEXT NOT NULL,
  time REAL,
  epoch INTEGER NOT NULL,
  rule TEXT NOT NULL,
  severity TEXT NOT NULL,
  kind TEXT NOT NULL,
  points TEXT NOT NULL,
  text TEXT NOT NULL,
  json TEXT NOT NULL
);
CREATE INDEX notices_by_alert ON notices (alert);
CREATE TABLE acknowledgements (
  id INTEGER PRIMARY KEY,
  alert INTEGER NOT NULL,
  time REAL,
  author TEXT NOT NULL,
  remark TEXT NOT NULL
);
CREATE TABLE outbox (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  channel TEXT NOT NULL,
  letter TEXT NOT NULL,
  alert INTEGER NOT NULL,
  time REAL,
  attempts INTEGER NOT NULL DEFAULT 0,
  error TEXT NOT NULL DEFAULT '',
  delivered REAL,
  subject TEXT NOT NULL,
  text TEXT NOT NULL,
  json TEXT NOT NULL
);
CREATE INDEX outbox_waiting ON outbox (channel, alert) WHERE delivered IS NULL;
CREATE TABLE service_state (
  name TEXT PRIMARY KEY,
  content TEXT NOT NULL
);

CREATE TRIGGER renewals_unchanged BEFORE UPDATE ON renewals BEGIN SELECT RAISE(ABORT, 'the store is append-only'); END;
CREATE TRIGGER renewals_kept BEFORE DELETE ON renewals BEGIN SELECT RAISE(ABORT, 'the store is append-only'); END;
CREATE TRIGGER acknowledgements_unchanged BEFORE UPDATE ON acknowledgements
  BEGIN SELECT RAISE(ABORT, 'the store is append-only'); END;
CREATE TRIGGER acknowledgements_kept BEFORE DELETE ON acknowledgements
  BEGIN SELECT RAISE(ABORT, 'the store is append-only'); END;
)";

/// The migration for a monitor that learns how its site behaves. What it has learnt follows from the readings, so the
/// filters of the monitor before it are dropped.
inline constexpr std::string_view kLearntBehaviour = R"(
ALTER TABLE verdicts ADD COLUMN temperature REAL;
ALTER TABLE verdicts ADD COLUMN learnt REAL;
ALTER TABLE displacements ADD COLUMN unexplained_x REAL;
ALTER TABLE displacements ADD COLUMN unexplained_y REAL;
ALTER TABLE displacements ADD COLUMN unexplained_z REAL;
ALTER TABLE displacements ADD COLUMN expected_sigma_x REAL;
ALTER TABLE displacements ADD COLUMN expected_sigma_y REAL;
ALTER TABLE displacements ADD COLUMN expected_sigma_z REAL;
DELETE FROM service_state WHERE name = 'tracks';
)";

}  // namespace sightline
