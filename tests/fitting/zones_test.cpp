// Minimum zones, and inscribed and circumscribed shapes, against exhaustive searches and sets with a known zone.

#include <gmock/gmock.h>

#include "core/sampling.h"
#include "fitting/fit.h"
#include "tests/fitting/made_shapes.h"
#include "tests/support/checks.h"

namespace sightline::testing {
namespace {

using enum ShapeKind;
using enum Criterion;
using ::testing::HasSubstr;

std::pair<double, double> range_about(const Shape& shape, const std::vector<Vector3>& points) {
  std::pair range(kInfinity, -kInfinity);
  for (const Vector3& point : points)
    range = {std::min(range.first, distance_from(shape, point)), std::max(range.second, distance_from(shape, point))};
  return range;
}

double width_about(const Shape& shape, const std::vector<Vector3>& points) {
  const auto [low, high] = range_about(shape, points);
  return shape.kind == line ? 2 * high : high - low;
}

/// Calls `visit(rows, right)` for each choice of `size` chords, with the equations of their bisecting planes.
template <typename Visitor>
void for_all_chords(const std::vector<Vector3>& points, int size, const Visitor& visit) {
  const std::vector<std::vector<int>> chords = sample_subsets(count(points), 2, 1000);
  for (const std::vector<int>& choice : sample_subsets(count(chords), size, 1000000)) {
    Matrix3 chord_rows = Matrix3::Identity();
    Vector3 right = Vector3::Zero();
    for (int k = 0; k < size; ++k) {
      const Vector3& a = points[chords[choice[k]][0]];
      const Vector3& b = points[chords[choice[k]][1]];
      chord_rows.row(k) = a - b;
      right[k] = (a - b).dot(a + b) / 2;
    }
    visit(chord_rows, right);
  }
}

/// The narrowest planes are parallel to two chords. In the plane, the narrowest lines are parallel to one.
double exhaustive_width(const std::vector<Vector3>& points, bool planar) {
  double least = kInfinity;
  for_all_chords(points, planar ? 1 : 2, [&](const Matrix3& chords, const Vector3&) {
    const Vector3 normal = cross(chords.row(0), chords.row(planar ? 2 : 1));
    if (normal.norm() > 1e-14) least = std::min(least, width_about({plane, points[0], normal.normalized()}, points));
  });
  return least;
}

struct RoundZones {
  double width = kInfinity;
  double inscribed = 0;
  double circumscribed = kInfinity;
};

/// Each of these centres is equally far from the ends of as many chords as there are dimensions, or else it is that of
/// a smallest ball through fewer points.
RoundZones exhaustive_round(const std::vector<Vector3>& points, bool planar) {
  RoundZones best;
  const auto offer = [&](const Vector3& centre) {
    if (!(centre.norm() < 1e3)) return;
    const auto [low, high] = range_about({sphere, centre, {}, 0}, points);
    best.width = std::min(best.width, high - low);
    best.circumscribed = std::min(best.circumscribed, high);
    if (centre.norm() < 0.5) best.inscribed = std::max(best.inscribed, low);
  };
  for_all_chords(points, planar ? 2 : 3,
                 [&](const Matrix3& chords, const Vector3& right) { offer(solve_square(chords, right)); });
  for (const std::vector<int>& three : sample_subsets(count(points), 3, 1000)) {
    const Vector3 a = points[three[1]] - points[three[0]];
    const Vector3 b = points[three[2]] - points[three[0]];
    offer(points[three[0]] +
          cross(a.squaredNorm() * b - b.squaredNorm() * a, cross(a, b)) / (2 * cross(a, b).squaredNorm()));
    for (const Vector3& middle : {Vector3(a / 2), Vector3(b / 2), Vector3((a + b) / 2)})
      offer(points[three[0]] + middle);
  }
  return best;
}

ShapeFit fit_by(const PointSet& points, ShapeKind kind, Criterion criterion) {
  return fit_without_simulation(points, {.shape = kind, .criterion = criterion});
}

TEST(Zones, StraightnessAndFlatnessMatchAnExhaustiveSearch) {
  Simulation random(seed(0));
  for (int run = 0; run < 240; ++run) {
    const bool planar = run % 2 == 0;
    const double thickness = std::array{1e-5, 1e-2, 0.2, 1.0}[run / 2 % 4];
    const Vector3 box(1, planar ? thickness : std::max(thickness, random.uniform(0.02, 1)), planar ? 0 : thickness);
    const Similarity pose =
        planar ? Similarity{rotation_from_vector({0, 0, random.uniform(0, 7)})} : random_pose(random, 5);
    PointSet points{.planar = planar};
    for (int i = 5 + random.pick(8); i > 0; --i) points.positions.push_back(pose(random.in_box(-box, box)));
    const ShapeKind kind = planar ? line : plane;
    const double form = fit_by(points, kind, minimum_zone).form;
    EXPECT_NEAR(form, exhaustive_width(points.positions, planar), 1e-9 * thickness + 1e-14) << run;
    EXPECT_LE(form, fit_by(points, kind, least_squares).form + 1e-15);
  }
}

TEST(Zones, CirclesAndSpheresMatchAnExhaustiveSearch) {
  Simulation random(seed(0));
  for (int run = 0; run < 160; ++run) {
    const bool planar = run % 4 != 0;
    const bool whole = run % 5 != 0;
    const ShapeKind kind = planar ? circle : sphere;
    const double roughness = std::array{1e-5, 1e-2, 0.08}[run % 3];
    PointSet points = make_shape(random, {kind, planar ? 7 + random.pick(5) : 9, 1, 0, whole ? kTurn : 2.5}, {}).points;
    for (Vector3& point : points.positions) point *= 1 + roughness * random.uniform(-1, 1);
    const RoundZones wanted = exhaustive_round(points.positions, planar);
    const Similarity pose = random_pose(random, 5);
    for (Vector3& point : points.positions) point = pose(point);
    const double form = fit_by(points, kind, minimum_zone).form;
    EXPECT_NEAR(form, wanted.width, 1e-9 * roughness + 1e-13) << run;
    EXPECT_LE(form, fit_by(points, kind, least_squares).form + 1e-15);
    EXPECT_NEAR(fit_by(points, kind, circumscribed).shape.radius, wanted.circumscribed, 1e-10) << run;
    if (!planar) continue;
    if (whole) {
      EXPECT_NEAR(fit_by(points, kind, inscribed).shape.radius, wanted.inscribed, 1e-10) << run;
    } else {
      EXPECT_THAT(error_of([&] { fit_by(points, kind, inscribed); }), HasSubstr("do not surround")) << run;
    }
  }
}

/// A random search over the axis, by shrinking steps from many starts. It can only give a zone that is too wide.
double searched_width(const Shape& start, const std::vector<Vector3>& points, double scale, Simulation& random) {
  double least = kInfinity;
  for (int restart = 0; restart < 6; ++restart) {
    Shape best = start;
    double width = kInfinity;
    for (int step = 0; step < 6000; ++step) {
      const double reach = scale * std::pow(10, -random.uniform(0, step / 1200.0));
      Shape trial = best;
      trial.point += reach * random.unit_vector();
      trial.direction = (trial.direction + reach * random.unit_vector()).normalized();
      const double found = width_about(trial, points);
      if (found < width) best = trial;
      width = std::min(width, found);
    }
    least = std::min(least, width);
  }
  return least;
}

TEST(Zones, NoSearchFindsANarrowerCylinderOrLine) {
  Simulation random(seed(0));
  for (int run = 0; run < 40; ++run) {
    const ShapeKind kind = run % 2 == 0 ? cylinder : line;
    const double roughness = std::array{1e-4, 1e-2, 0.05}[run % 3];
    Made made = make_shape(random, {kind, 8 + random.pick(8), 1, 3}, random_pose(random, 5));
    add_noise(random, roughness, made.points);
    const ShapeFit fit = fit_by(made.points, kind, minimum_zone);
    EXPECT_NEAR(fit.form, width_about(fit.shape, made.points.positions), 1e-13);
    EXPECT_LE(fit.form, searched_width(made.truth, made.points.positions, 5 * roughness, random) * (1 + 1e-9)) << run;
    EXPECT_LE(fit.form, fit_by(made.points, kind, least_squares).form);
  }
}

/// Points that touch both sides of a zone in turn, so that no other zone is narrower, and many lopsided ones inside.
PointSet known_zone(ShapeKind kind, double width, int inside, Simulation& random) {
  PointSet points;
  const auto add = [&](double turn, double height, double deviation) {
    const Vector3 out(std::cos(turn), std::sin(turn), 0);
    Vector3 place = (1 + deviation) * out + (kind == circle ? 0 : height) * Vector3::UnitZ();
    if (kind == plane) place = (1.5 + height) * out + deviation * Vector3::UnitZ();
    if (kind == sphere) place = (1 + deviation) * (out + height * Vector3::UnitZ()).normalized();
    if (kind == line) place = deviation * out + height * Vector3::UnitZ();
    points.positions.push_back(place);
  };
  for (int k = 0; k < 6; ++k) {
    for (const double height : {-1.0, 1.0})
      add(kind == line ? k * kTurn / 3 : k * kTurn / 6, height, kind == line || k % 2 == 0 ? width / 2 : -width / 2);
  }
  for (int i = 0; i < inside; ++i) {
    const double turn = random.uniform(0, 2);
    const double height = random.uniform(-0.3, 1);
    add(turn, height, width * random.uniform(0.2, 0.499));
  }
  const Similarity pose = random_pose(random, 100);
  for (Vector3& point : points.positions) point = pose(point);
  return points;
}

TEST(Zones, SetsBuiltWithAKnownZoneGiveIt) {
  Simulation random(seed(0));
  for (const ShapeKind kind : {line, plane, circle, sphere, cylinder}) {
    for (int run = 0; run < 12; ++run) {
      SCOPED_TRACE(std::string(name_of(kind)) + std::to_string(run));
      const double width = std::array{1e-6, 1e-4, 1e-2}[run % 3];
      const PointSet points = known_zone(kind, width, run < 9 ? 25 : 20000, random);
      EXPECT_NEAR(fit_by(points, kind, minimum_zone).form, width, 1e-12);
      EXPECT_GT(fit_by(points, kind, least_squares).form, width + 1e-10);
      if (!is_curved(kind)) continue;
      EXPECT_NEAR(fit_by(points, kind, inscribed).shape.radius, 1 - width / 2, 1e-12);
      EXPECT_NEAR(fit_by(points, kind, circumscribed).shape.radius, 1 + width / 2, 1e-12);
    }
  }
}

}  // namespace
}  // namespace sightline::testing
