#include "fitting/model/model_fit.h"

#include <fmt/format.h>

#include <random>

#include "core/lists.h"
#include "core/point_set.h"
#include "core/side_by_side.h"
#include "core/text.h"
#include "fitting/noise.h"
#include "fitting/solve/least_squares.h"

namespace sightline {
namespace {

/// A start whose typical gap is below this share of the model's size is taken to be the right pose.
constexpr double kNearShare = 0.005;
/// Triangles that differ from a round surface by up to 6 degrees seem to hold a turn about its axis.
constexpr double kFacetGrip = 0.1;

double rms_of(const Gaps& gaps) { return gaps.values.norm() / std::sqrt(count(gaps.values)); }

/// Up to `most` of the points, with their gaps.
struct ModelSample {
  ModelSample(const ModelSurface& surface, const std::vector<Vector3>& all, const std::vector<double>& offsets,
              int most)
      : points(picked(all, thinned(count(all), most))),
        gaps(gaps_from_model(surface, count(offsets) == 1 ? offsets : picked(offsets, thinned(count(all), most)))) {}

  Registration fit(const Similarity& start, int most_iterations = 100) const {
    return register_points(points, gaps, start, {start(centroid(points))}, Objective::least_squares, {},
                           most_iterations);
  }

  std::vector<Vector3> points;
  GapFunction gaps;
};

/// Places spread over the area of a mesh.
std::vector<Vector3> places_on(const TriangleMesh& mesh, std::mt19937& random) {
  std::vector<double> areas(mesh.triangles.size());
  for (int i = 0; i < count(areas); ++i) {
    const auto [a, b, c] = mesh.corners(i);
    areas[i] = cross(b - a, c - a).norm();
  }
  std::discrete_distribution<int> triangle(areas.begin(), areas.end());
  std::exponential_distribution<double> weight;
  std::vector<Vector3> places(4000);
  for (Vector3& place : places) {
    const auto [a, b, c] = mesh.corners(triangle(random));
    const Vector3 weights = Vector3::NullaryExpr([&] { return weight(random); });
    place = (weights[0] * a + weights[1] * b + weights[2] * c) / weights.sum();
  }
  return places;
}

/// The principal axes of the points onto those of the model in all 24 ways, also turned about the shortest and the
/// longest; and random poses.
std::vector<Similarity> poses_around(const TriangleMesh& mesh, const std::vector<Vector3>& points) {
  std::mt19937 random(1);
  std::normal_distribution normal;
  const std::vector<Vector3> places = places_on(mesh, random);
  std::array scatters{scatter_of({points}), scatter_of({places})};
  for (Scatter& scatter : scatters) scatter.axes.col(2) = cross(scatter.axes.col(0), scatter.axes.col(1));
  std::vector<Similarity> poses;
  const auto add = [&](const Matrix3& turn, const Vector3& to) {
    const Matrix3 rotation = scatters[1].axes * turn * scatters[0].axes.transpose();
    poses.push_back({rotation, to - rotation * scatters[0].mean});
  };
  for (int k = 0; k < 36; ++k) {
    const Vector3 u = (k % 2 == 0 ? 1 : -1) * Vector3::Unit(k % 6 / 2);
    const Vector3 v = (k / 6 % 2 == 0 ? 1 : -1) * Vector3::Unit(k / 12);
    Matrix3 turn;
    turn << u, v, cross(u, v);
    if (u.dot(v) == 0) add(turn, scatters[1].mean);
  }
  for (int k = 0; k < 96; ++k) {
    const Matrix3 flip = rotation_from_vector(k % 2 * kPi * Vector3::UnitY());
    const int step = k / 4;
    add(rotation_from_vector(step * kTurn / 24 * Vector3::Unit(k % 4 < 2 ? 0 : 2)) * flip, scatters[1].mean);
  }
  for (int k = 0; k < 200; ++k) {
    const Matrix3 turn = nearest_rotation(Matrix3::NullaryExpr([&] { return normal(random); }));
    add(turn, k % 2 == 0 ? scatters[1].mean : places[k]);
  }
  return poses;
}

/// The best few of the starts on a sample, the lowest first.
std::vector<Registration> best_from(const std::vector<Similarity>& starts, const ModelSample& sample, int iterations,
                                    int kept) {
  std::vector<Registration> found(starts.size());
  share_out(count(starts), 0, [&] { return [&](int k) { found[k] = sample.fit(starts[k], iterations); }; });
  std::ranges::stable_sort(found, {}, [](const Registration& one) { return rms_of(one.gaps); });
  found.resize(std::min(count(found), kept));
  return found;
}

/// Replaces the start if another pose fits clearly better.
void search_poses(const CadModel& model, const ModelSample& few, const ModelSample& more, Similarity& start,
                  ModelFit& fit) {
  std::vector<Similarity> starts;
  for (const Registration& one : best_from(poses_around(model.mesh, more.points), few, 15, 24))
    starts.push_back(one.motion);
  const std::vector<Registration> best = best_from(starts, more, 40, 24);
  const Registration local = more.fit(start);
  const double extent = (model.mesh.box()[1] - model.mesh.box()[0]).norm();
  const double as_good = 1.2 * rms_of(best[0].gaps) + 1e-6 * extent;
  fit.searched = rms_of(local.gaps) > as_good;
  start = fit.searched ? best[0].motion : local.motion;
  // A sound fit that keeps most of the given pose needs no second opinion.
  if (!fit.searched && rotation_to_vector(local.motion.rotation).norm() < 0.5) return;
  fit.searched = true;
  fit.ambiguous = std::ranges::any_of(best, [&](const Registration& other) {
    return rms_of(other.gaps) <= as_good && std::ranges::any_of(more.points, [&](const Vector3& point) {
             return (other.motion(point) - start(point)).norm() > 0.02 * extent;
           });
  });
}

std::string direction_in_words(Vector3 direction) {
  direction.normalize();
  Eigen::Index axis = 0;
  if (direction.cwiseAbs().maxCoeff(&axis) > 0.999) return {"xyz"[axis]};
  direction = (direction * std::copysign(100.0, direction[axis])).array().round() / 100 + 0.0;
  return fmt::format("({:.2f}, {:.2f}, {:.2f})", direction.x(), direction.y(), direction.z());
}

/// The model's axes where they span the same, and otherwise the given directions.
void name_directions(const Matrix& directions, const std::string& motion, std::vector<std::string>& words) {
  if (columns(directions) == 0) return;
  const Matrix basis = pseudo_inverse(product(directions, directions.transpose()), 1e-9).range;
  std::vector<Vector3> named;
  for (int axis = 0; axis < 3; ++axis) {
    if (basis.row(axis).norm() > 0.999) named.emplace_back(Vector3::Unit(axis));
  }
  if (count(named) != columns(basis)) named.assign(basis.colwise().begin(), basis.colwise().end());
  for (const Vector3& direction : named) words.push_back(motion + direction_in_words(direction));
}

/// Each column moves the points by 1, and `spread` is their distance from their middle.
std::vector<std::string> motions_in_words(const Matrix& motions, double spread) {
  std::vector<std::string> words;
  if (columns(motions) == 0) return words;
  const Matrix turns = spread * motions.bottomRows(3);
  const PseudoInverse split = pseudo_inverse(inner_product(turns, turns), 0, 0.01);
  name_directions(product(motions.topRows(3), split.null_space), "the shift along ", words);
  name_directions(product(turns, split.range), "the rotation about ", words);
  return words;
}

}  // namespace

Diagnostics ModelFit::warnings() const {
  Diagnostics warnings;
  if (searched) {
    warnings.add(
        "pose_searched",
        std::string("the points were far from the model, so their pose was searched for; ") +
            (ambiguous && undetermined.empty() ? "a quite different one fits as well, as on a symmetric part. " : "") +
            "look at the picture, or align by named points first");
  }
  if (!undetermined.empty())
    warnings.add("motion_undetermined",
                 fmt::format("the best fit does not determine {}: the points slide along the model "
                             "that way. Measure a face across it, or lock it",
                             list_names(undetermined)));
  if (!registration.converged)
    warnings.add("fit_in_doubt", "the best fit to the model did not converge; are these points of this part?");
  return warnings;
}

ModelFit fit_to_model(const CadModel& model, const ModelSurface& surface, const std::vector<Vector3>& points,
                      const std::vector<double>& offsets, const Similarity& start, const ModelFitOptions& options) {
  ModelFit fit;
  Similarity pose = start;
  const bool all_free = std::ranges::count(options.locked, true) == 0;
  const ModelSample sample(surface, points, offsets, 400);
  const Vector sizes = sample.gaps(moved(sample.points, start)).values.cwiseAbs();
  const auto [low, high] = model.mesh.box();
  if (all_free && count(points) > 6 && quantile({sizes.begin(), sizes.end()}, 0.8) > kNearShare * (high - low).norm())
    search_poses(model, ModelSample(surface, points, offsets, 60), sample, pose, fit);
  if (all_free && count(points) > 20000) pose = ModelSample(surface, points, offsets, 5000).fit(pose).motion;
  // A locked shift is that of the model's origin. Without one, the centre plays no part.
  const bool shifts_free = !options.locked[0] && !options.locked[1] && !options.locked[2];
  Freedom freedom{shifts_free ? pose(centroid(points)) : Vector3::Zero()};
  std::vector<int> free = indices(6);
  std::erase_if(free, [&](int motion) { return options.locked[motion]; });
  freedom.motions = Matrix(freedom.motions(Eigen::all, free));
  fit.registration = register_points(points, gaps_from_model(surface, offsets), pose, freedom,
                                     options.minimum_zone ? Objective::minimax : Objective::least_squares);
  const Registration& found = fit.registration;
  Matrix open = found.undetermined;
  for (int k = 0; !model.exact() && k < count(found.grip); ++k) {
    if (found.grip[k] >= kFacetGrip) continue;
    open.conservativeResize(Eigen::NoChange, open.cols() + 1);
    open.rightCols(1) = found.determined.motions.col(k);
  }
  fit.undetermined = motions_in_words(open, scatter_of({sample.points}).spreads.norm() + 1e-4);
  return fit;
}

GapFunction gaps_from_model(const ModelSurface& surface, std::vector<double> offsets) {
  return [&surface, offsets = std::move(offsets)](const std::vector<Vector3>& places) {
    const std::vector<NearestPoint> found = surface.nearest_all(places);
    Gaps gaps{1, Vector(count(places)), Eigen::Matrix3Xd(3, count(places))};
    for (int i = 0; i < count(places); ++i) {
      gaps.values[i] = found[i].distance - offsets[count(offsets) == 1 ? 0 : i];
      gaps.normals.col(i) = found[i].normal;
    }
    return gaps;
  };
}

GapFunction tangent_gaps(const std::vector<Vector3>& places, const Gaps& gaps) {
  return [first = places, gaps](const std::vector<Vector3>& later) {
    Gaps result = gaps;
    for (int row = 0; row < count(result.values); ++row)
      result.values[row] += gaps.normals.col(row).dot(later[row / gaps.per_point] - first[row / gaps.per_point]);
    return result;
  };
}

}  // namespace sightline
