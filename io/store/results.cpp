#include "io/store/results.h"

#include "io/store/lines.h"

namespace sightline {
namespace {

constexpr std::string_view kSelectDisplacements =
    "SELECT point, axes, reference, stable, moved, dof, statistic, p_value, detectable, creep_p_value, x, y, z, "
    "dx, dy, dz, vx, vy, vz, sigma_vx, sigma_vy, sigma_vz, cxx, cxy, cxz, cyy, cyz, czz, shared_xx, shared_xy, "
    "shared_xz, shared_yy, shared_yz, shared_zz, unexplained_x, unexplained_y, unexplained_z, "
    "expected_sigma_x, expected_sigma_y, expected_sigma_z FROM displacements WHERE run = ? AND epoch = ?";

/// The first parameter is the run.
std::string verdicts_of(int run) {
  return run == Results::kLive ? "live_verdicts WHERE ? = 0" : "verdicts WHERE run = ?";
}

int whole(const Statement& row, int column) { return static_cast<int>(row.integer(column)); }

StoredDisplacement displacement_in(const Statement& row) {
  const auto vector = [&](int at) { return Vector3(row.number(at), row.number(at + 1), row.number(at + 2)); };
  const auto symmetric = [&](int at) {
    const Vector3 a = vector(at);
    const Vector3 b = vector(at + 3);
    return Matrix3{{a[0], a[1], a[2]}, {a[1], b[0], b[1]}, {a[2], b[1], b[2]}};
  };
  return {row.text(0),         static_cast<Axes>(row.integer(1)),
          row.integer(2) != 0, row.integer(3) != 0,
          row.integer(4) != 0, whole(row, 5),
          row.number(6),       row.number(7),
          row.number(8),       row.number(9),
          vector(10),          vector(13),
          vector(16),          vector(19),
          symmetric(22),       symmetric(28),
          vector(34),          vector(37)};
}

}  // namespace

int Results::add_run(const Run& run) const {
  Statement(database_,
            "INSERT INTO runs (name, live, time, version, settings, first_epoch, last_epoch, shards) VALUES "
            "(?,?,?,?,?,?,?,?)")
      .with(run.name, int{run.live}, run.time, run.version, run.settings, run.range.first, run.range.last, run.shards)
      .run();
  return static_cast<int>(database_.last_id());
}

std::vector<Run> Results::runs() const {
  std::vector<Run> all;
  Statement row(database_,
                "SELECT id, name, live, time, version, settings, first_epoch, last_epoch, shards, (SELECT count(*) "
                "FROM verdicts WHERE run = runs.id) "
                "FROM runs ORDER BY id");
  while (row.next())
    all.push_back({whole(row, 0),
                   row.text(1),
                   row.integer(2) != 0,
                   row.number(3),
                   row.text(4),
                   row.text(5),
                   {whole(row, 6), whole(row, 7)},
                   whole(row, 8),
                   whole(row, 9)});
  return all;
}

void Results::add(int run, const EpochVerdict& verdict, const std::string& details,
                  const std::vector<StoredDisplacement>& points) const {
  database_.transaction([&] {
    Statement(database_, "DELETE FROM displacements WHERE run = ? AND epoch = ?").with(run, verdict.epoch).run();
    Statement(database_, "INSERT OR REPLACE INTO verdicts VALUES (?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?)")
        .with(run, verdict.epoch, verdict.time, verdict.reference, int{verdict.in_reference}, int{verdict.tracked},
              int{verdict.deformed}, int{verdict.datum_found}, verdict.statistic, verdict.dof, verdict.p_value,
              verdict.variance_dof, verdict.failure, as_lines(verdict.moved), details, verdict.temperature,
              verdict.learnt)
        .run();
    Statement insert(database_,
                     "INSERT INTO displacements VALUES (?,?,?,?,?,?,"
                     "?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?,?)");
    for (const StoredDisplacement& p : points) {
      const Matrix3& c = p.covariance;
      const Matrix3& s = p.shared_covariance;
      insert
          .with(run, verdict.epoch, p.point, p.axes, int{p.reference}, int{p.stable}, int{p.moved}, p.dof, p.statistic,
                p.p_value, p.detectable, p.creep_p_value, p.position[0], p.position[1], p.position[2],
                p.displacement[0], p.displacement[1], p.displacement[2], p.velocity[0], p.velocity[1], p.velocity[2],
                p.velocity_sigma[0], p.velocity_sigma[1], p.velocity_sigma[2], c(0, 0), c(0, 1), c(0, 2), c(1, 1),
                c(1, 2), c(2, 2), s(0, 0), s(0, 1), s(0, 2), s(1, 1), s(1, 2), s(2, 2), p.unexplained[0],
                p.unexplained[1], p.unexplained[2], p.expected_sigma[0], p.expected_sigma[1], p.expected_sigma[2])
          .run();
    }
  });
}

void Results::each_verdict(int run, const EpochRange& range,
                           const std::function<void(const EpochVerdict&)>& take) const {
  Statement row(database_,
                "SELECT epoch, time, reference, in_reference, tracked, deformed, datum_found, statistic, dof, p_value, "
                "variance_dof, failure, moved, run, temperature, learnt FROM " +
                    verdicts_of(run) + " AND epoch BETWEEN ? AND ? ORDER BY epoch");
  for (row.with(run, range.first, range.last); row.next();) {
    take({whole(row, 0), row.number(1), whole(row, 2), row.integer(3) != 0, row.integer(4) != 0, row.integer(5) != 0,
          row.integer(6) != 0, row.number(7), whole(row, 8), row.number(9), whole(row, 10), row.text(11),
          from_lines(row.text(12)), whole(row, 13), row.number(14), row.number(15)});
  }
}

std::optional<EpochVerdict> Results::verdict(int run, int epoch) const {
  std::optional<EpochVerdict> found;
  each_verdict(run, {epoch, epoch}, [&](const EpochVerdict& verdict) { found = verdict; });
  return found;
}

int Results::last_epoch(int run) const {
  Statement row(database_, "SELECT epoch FROM " + verdicts_of(run) + " ORDER BY epoch DESC LIMIT 1");
  return row.with(run).next() ? whole(row, 0) : 0;
}

std::string Results::details(const EpochVerdict& verdict) const {
  Statement row(database_, "SELECT details FROM verdicts WHERE run = ? AND epoch = ?");
  return row.with(verdict.run, verdict.epoch).next() ? row.text(0) : "";
}

std::vector<StoredDisplacement> Results::displacements(const EpochVerdict& verdict) const {
  std::vector<StoredDisplacement> points;
  Statement row(database_, std::string(kSelectDisplacements) + " ORDER BY point");
  for (row.with(verdict.run, verdict.epoch); row.next();) points.push_back(displacement_in(row));
  return points;
}

void Results::each_displacement(int run, const std::string& point, const EpochRange& range,
                                const std::function<void(const EpochVerdict&, const StoredDisplacement&)>& take) const {
  Statement row(database_, std::string(kSelectDisplacements) + " AND point = ?");
  each_verdict(run, range, [&](const EpochVerdict& verdict) {
    if (row.with(verdict.run, verdict.epoch, point).next()) take(verdict, displacement_in(row));
  });
}

}  // namespace sightline
