#include "adjust/combine/combine.h"

#include <fmt/format.h>

#include <map>
#include <memory>
#include <utility>

#include "adjust/combine/block_list.h"
#include "adjust/combine/helmert_block.h"
#include "adjust/combine/rough_places.h"
#include "adjust/transform/point_covariance.h"
#include "core/ellipsoid.h"
#include "core/errors.h"
#include "core/side_by_side.h"
#include "core/text.h"

namespace sightline {
namespace {

struct Member {
  const SurveyBlock* block = nullptr;
  /// None for bare equations.
  std::unique_ptr<HelmertBlock> live;
  ReducedEquations equations;
  /// Its shared points in the stack, and their coordinates.
  std::vector<int> points;
  std::vector<int> coordinates;
  /// Where its local points begin among all points.
  int first_local = 0;
};

class Stack {
 public:
  Stack(const std::vector<SurveyBlock>& blocks, const CombineOptions& options, Diagnostics& warnings)
      : options_(options), members_(blocks.size()) {
    const std::set<std::string> names = stacked_names(blocks, options.control, warnings);
    for_members([&](Member& member) {
      member.block = &blocks[&member - members_.data()];
      if (member.block->network) member.live = std::make_unique<HelmertBlock>(*member.block, names);
      member.equations = member.live ? member.live->equations() : member.block->equations.value_or(ReducedEquations());
    });
    for (Member& member : members_) enlist(member);
    if (count(shared_) > kMostSharedPoints)
      throw GeometryError("too_many_shared",
                          fmt::format("{} points are shared, and {} is the most", shared_.size(), kMostSharedPoints));
    hold_control();
    for (int row = 0; row < size(); ++row) {
      const CombinedPoint& shared = shared_[row / 3];
      if (has_axis(shared.point.axes & ~shared.point.fixed, row % 3)) free_.push_back(row);
    }
    place_members();
  }

  /// One Gauss-Newton step. Returns how far it moved any coordinate.
  double iterate() {
    for_members([&](Member& member) {
      if (member.live) member.live->reduce(places_of(member));
      member.equations = member.live
                             ? member.live->equations()
                             : moved_to(member.block->equations.value_or(ReducedEquations()), places_of(member));
    });
    normal_ = Matrix::Zero(size(), size());
    gradient_ = Vector::Zero(size());
    Vector stiffness = Vector::Zero(size());
    for (const Member& member : members_) {
      normal_(member.coordinates, member.coordinates) += member.equations.normal;
      gradient_(member.coordinates) += member.equations.gradient;
      for (int k = 0; k < count(member.points); ++k)
        stiffness.segment<3>(3L * member.points[k]).array() += member.equations.points[k].stiffness;
    }
    const Vector scale = Vector(stiffness(free_)).cwiseMax(1e-300).cwiseSqrt().cwiseInverse();
    const PseudoInverse inverse =
        pseudo_inverse(scale.asDiagonal() * Matrix(normal_(free_, free_)) * scale.asDiagonal(), 0, 1e-13);
    cofactors_ = Matrix::Zero(size(), size());
    cofactors_(free_, free_) = scale.asDiagonal() * inverse.inverse * scale.asDiagonal();
    defect_ = Matrix::Zero(size(), inverse.null_space.cols());
    defect_(free_, Eigen::all) = scale.asDiagonal() * inverse.null_space;
    defect_.colwise().normalize();
    Vector step = -product(cofactors_, gradient_);
    if (defect_.cols() > 0) step += product(defect_, datum_step(step));
    const Vector all = expand(step) + local_steps();
    for (int k = 0; k < count(shared_); ++k) shared_[k].point.position += step.segment<3>(3L * k);
    for_members([&](Member& member) {
      if (member.live) member.live->follow(step(member.coordinates));
    });
    return all.allFinite() ? all.cwiseAbs().maxCoeff() : kMissing;
  }

  std::vector<CombinedPoint> points() const {
    std::vector<CombinedPoint> all = shared_;
    for (int b = 0; b < count(members_); ++b) {
      if (!members_[b].live) continue;
      for (BlockPoint& point : members_[b].live->local_points()) all.push_back({std::move(point), b});
    }
    return all;
  }

  void finish(Combination& result) {
    require_rigid();
    result.points = points();
    Summary& summary = result.summary;
    summary.defect = columns(defect_);
    summary.free_scale = std::ranges::all_of(members_, [&](const auto& member) {
      return member.equations.motions.cols() == defect_.cols() && !member.equations.motions.row(kScale).isZero();
    });
    summary.unknowns = count(free_);
    double own_vtpv = 0;
    int own_dof = 0;
    for (const Member& member : members_) {
      const ReducedEquations& equations = member.equations;
      const bool live = member.live != nullptr;
      result.blocks.push_back({member.block->name, count(member.points), live ? count(member.live->local_points()) : 0,
                               equations.observations, live ? member.live->summary().vtpv : member.block->vtpv,
                               live ? member.live->summary().dof : member.block->dof, equations.square_sum, live});
      summary.observations += equations.observations;
      summary.unknowns += equations.eliminated;
      result.held_vtpv += equations.square_sum;
      own_vtpv += result.blocks.back().own_vtpv;
      own_dof += result.blocks.back().own_dof;
    }
    summary.critical_w = normal_limit(options_.alpha_w);
    for (const Member& member : members_) {
      if (member.live)
        std::ranges::move(member.live->suspects(cofactors_(member.coordinates, member.coordinates), summary.critical_w),
                          std::back_inserter(result.suspects));
    }
    std::ranges::stable_sort(result.suspects, std::greater(),
                             [](const BlockSuspect& suspect) { return std::abs(suspect.w); });
    summary.dof = summary.observations - summary.unknowns + summary.defect;
    summary.vtpv = std::max(0.0, result.held_vtpv - consider_control());
    if (summary.dof > 0) summary.sigma0 = std::sqrt(summary.vtpv / summary.dof);
    if (options_.a_posteriori && summary.sigma0 > 1e-6) summary.sigma_scale = summary.sigma0;
    summary.global_test = chi_square_test(summary.vtpv, summary.dof, options_.alpha);
    result.agreement =
        chi_square_test(std::max(0.0, summary.vtpv - own_vtpv), std::max(0, summary.dof - own_dof), options_.alpha);
    add_covariances(result);
  }

 private:
  int size() const { return 3 * count(shared_); }

  void for_members(const std::function<void(Member&)>& work) {
    side_by_side(count(members_), options_.threads, [&](int first, int end) {
      for (int b = first; b < end; ++b) work(members_[b]);
    });
  }

  std::vector<Vector3> places_of(const Member& member) const {
    std::vector<Vector3> places;
    places.reserve(member.points.size());
    for (const int point : member.points) places.push_back(shared_[point].point.position);
    return places;
  }

  /// Until a member is placed, only fixed coordinates are known.
  void enlist(Member& member) {
    if (member.equations.points.empty())
      throw GeometryError(member.block->name +
                          " shares no point with the others; blocks are joined by points of the same name");
    for (const BlockPoint& own : member.equations.points) {
      const auto [entry, added] = index_.emplace(own.id, count(shared_));
      if (added) shared_.push_back({{.id = own.id, .sighted = false, .position = Vector3::Constant(kMissing)}});
      BlockPoint& point = shared_[entry->second].point;
      for (int axis = 0; axis < 3; ++axis) {
        member.coordinates.push_back(3 * entry->second + axis);
        if (!known(point.given[axis])) point.given[axis] = own.given[axis];
        if (!has_axis(own.fixed, axis)) continue;
        if (std::abs(point.position[axis] - own.position[axis]) > 1e-8)
          throw GeometryError(fmt::format("{} fixes {} of point {} at another value than an earlier block does",
                                          member.block->name, axis_name(axis), quote(own.id)));
        point.position[axis] = own.position[axis];
      }
      point.axes |= own.axes;
      point.fixed |= own.fixed;
      point.datum |= own.datum;
      point.sighted = point.sighted || own.sighted;
      member.points.push_back(entry->second);
    }
  }

  void hold_control() {
    const PointSet& control = options_.control;
    for (int i = 0; i < control.size(); ++i) {
      const auto found = index_.find(control.id(i));
      if (found == index_.end()) continue;
      CombinedPoint& shared = shared_[found->second];
      shared.control = true;
      for (const int axis : axis_list(shared.point.axes & (control.planar ? kPlan : kSpace))) {
        if (std::abs(shared.point.position[axis] - control.positions[i][axis]) > 1e-8)
          throw GeometryError("a block fixes the control point " + quote(shared.point.id) +
                              " at another place; free it there");
        shared.point.position[axis] = control.positions[i][axis];
        shared.point.fixed |= axis_bit(axis);
        held_.push_back(3 * found->second + axis);
        held_in_control_.push_back(3 * i + axis);
      }
    }
    if (control.size() > 0 && held_.empty())
      throw GeometryError("no block has a point of the control; they are matched by name");
  }

  /// Brings the members into one frame.
  void place_members() {
    std::vector<RoughBlock> rough;
    rough.reserve(members_.size());
    for (const Member& member : members_)
      rough.push_back(
          {member.equations, member.points, member.live ? member.live->local_points() : std::vector<BlockPoint>()});
    const std::vector<Vector3> draft = draft_places(rough, shared_);
    for (int k = 0; k < count(shared_); ++k) {
      BlockPoint& point = shared_[k].point;
      point.position = restricted(point.position, point.fixed) + restricted(draft[k], point.axes & ~point.fixed);
    }
    int total = count(shared_);
    for (Member& member : members_) {
      if (member.live) member.live->move(align_block(released(member.equations), places_of(member)));
      member.first_local = total;
      total += member.live ? count(member.live->local_points()) : 0;
    }
    all_coordinates_ = 3 * total;
  }

  /// From changes of the shared coordinates to those of all points.
  Matrix expand(const Matrix& shared) const {
    Matrix all(all_coordinates_, shared.cols());
    all.topRows(size()) = shared;
    for (const Member& member : members_) {
      if (!member.live) continue;
      const Matrix local = product(member.live->dependence(), shared(member.coordinates, Eigen::all));
      all.middleRows(3L * member.first_local, local.rows()) = local;
    }
    return all;
  }

  Vector local_steps() const {
    Vector all = Vector::Zero(all_coordinates_);
    for (const Member& member : members_) {
      const Vector local = member.live ? member.live->local_step() : Vector();
      all.segment(3L * member.first_local, local.size()) = local;
    }
    return all;
  }

  /// 1 for the coordinates that carry the datum, as in an adjustment; and for all that are free.
  static std::array<Vector, 2> datum_masks(const std::vector<CombinedPoint>& all) {
    const bool marked = std::ranges::any_of(all, [](const CombinedPoint& one) { return one.point.datum != 0; });
    std::array<Vector, 2> masks{Vector(3L * count(all)), Vector(3L * count(all))};
    for (int k = 0; k < count(all); ++k) {
      const BlockPoint& point = all[k].point;
      const Axes free = point.axes & ~point.fixed;
      masks[0].segment<3>(3L * k) =
          restricted(Vector3::Ones(), free & (marked ? point.datum : (point.sighted ? kSpace : 0)));
      masks[1].segment<3>(3L * k) = restricted(Vector3::Ones(), free);
    }
    return masks;
  }

  /// How much of each motion of the defect brings the points closest to their given places, or else keeps the first
  /// station where it is.
  Vector datum_step(const Vector& step) const {
    const std::vector<CombinedPoint> all = points();
    const Matrix generators = expand(defect_);
    Vector misfit = -expand(step) - local_steps();
    for (int k = 0; k < count(all); ++k) misfit.segment<3>(3L * k) += all[k].point.given - all[k].point.position;
    const Vector given = misfit.array().isFinite().cast<double>();
    misfit = misfit.array().isFinite().select(misfit, 0);
    std::vector<std::pair<Matrix, Vector>> wishes;
    for (const Vector& mask : datum_masks(all))
      wishes.emplace_back(mask.cwiseProduct(given).asDiagonal() * generators, misfit);
    if (const Member& first = members_[0]; first.live) {
      const auto [dependence, own] = first.live->first_station();
      wishes.emplace_back(product(dependence, defect_(first.coordinates, Eigen::all)),
                          -own - product(dependence, step(first.coordinates)));
    }
    Vector amounts = Vector::Zero(defect_.cols());
    Matrix open = Matrix::Identity(defect_.cols(), defect_.cols());
    for (const auto& [change, wanted] : wishes) {
      if (open.cols() == 0) break;
      const Matrix design = product(change, open);
      const PseudoInverse normal = pseudo_inverse(inner_product(design, design), 1e-11, 1e-18);
      amounts += product(open, product(normal.inverse, inner_product(design, wanted - product(change, amounts))));
      open = product(open, normal.null_space);
    }
    return amounts;
  }

  /// What is left open must be a motion of the whole.
  void require_rigid() const {
    if (members_[0].block->earth.round &&
        std::ranges::all_of(members_, [](const Member& member) { return member.equations.motions.cols() > 0; }) &&
        held_.empty())
      throw GeometryError("no_block_held", "on a round Earth one block must be held by fixed or weighted points");
    if (defect_.cols() == 0) return;
    ReducedEquations whole{.motions = Matrix::Identity(kMotions, kMotions), .centre = shared_[0].point.position};
    for (const CombinedPoint& shared : shared_)
      whole.points.push_back({.axes = shared.point.axes, .position = shared.point.position});
    const Matrix motions = defect_generators(whole);
    const Matrix rest =
        defect_ - product(motions, product(pseudo_inverse(inner_product(motions, motions), 1e-15).inverse,
                                           inner_product(motions, defect_)));
    if (rest.norm() > 0.05 || std::ranges::any_of(members_, [&](const Member& member) {
          return member.equations.motions.cols() < defect_.cols();
        }))
      throw GeometryError(
          "the blocks are not rigidly connected: some can move against the rest; they need more shared points, not on "
          "one "
          "line");
  }

  /// Adds K C Kᵀ, where K is how everything follows the control. Returns the part of vtpv that its errors explain.
  double consider_control() {
    const PointSet& control = options_.control;
    if (held_.empty() || !control.has_sigmas()) return 0;
    Matrix covariance = Matrix::Zero(count(held_), count(held_));
    for (int k = 0; k < covariance.size(); ++k) {
      const int i = held_in_control_[k % count(held_)];
      const int j = held_in_control_[k / count(held_)];
      covariance(k) = covariance_between(control, i / 3, j / 3)(i % 3, j % 3);
    }
    const Matrix identity = Matrix::Identity(count(held_), count(held_));
    Matrix follows = -product(cofactors_, normal_(Eigen::all, held_));
    follows(held_, Eigen::all) = identity;
    cofactors_ += product(product(follows, covariance), follows.transpose());
    const Vector pull = inner_product(follows, gradient_);
    const Matrix stiffness = inner_product(follows, product(normal_, follows));
    return pull.dot(Vector(product(covariance, solve_square(identity + product(stiffness, covariance), pull))));
  }

  void add_covariances(Combination& result) const {
    std::vector<CombinedPoint>& all = result.points;
    const std::array<Vector, 2> masks = datum_masks(all);
    const DatumChange datum = inner_constraints(expand(defect_), masks[0], masks[1]);
    // W = Q C, through the shared points and within each block.
    Matrix gathered = datum.constraints.topRows(size());
    Matrix pulled = Matrix::Zero(all_coordinates_, defect_.cols());
    for (int k = 0; k < count(shared_); ++k) all[k].covariance = cofactors_.block<3, 3>(3L * k, 3L * k);
    for (const Member& member : members_) {
      if (!member.live) continue;
      const Matrix dependence = member.live->dependence();
      const Matrix constraints = datum.constraints.middleRows(3L * member.first_local, dependence.rows());
      gathered(member.coordinates, Eigen::all) += inner_product(dependence, constraints);
      pulled.middleRows(3L * member.first_local, dependence.rows()) = member.live->solve_local(constraints);
      const Matrix passed = product(dependence, cofactors_(member.coordinates, member.coordinates));
      const std::vector<Matrix3> own = member.live->local_covariances();
      for (int k = 0; k < count(own); ++k)
        all[member.first_local + k].covariance =
            own[k] + product(passed.middleRows(3L * k, 3), dependence.middleRows(3L * k, 3).transpose());
    }
    pulled += expand(product(cofactors_, gathered));
    const Matrix update = pulled - product(datum.generators, inner_product(datum.constraints, pulled)) / 2;
    const auto in_datum = [&](const Matrix& covariance, Eigen::Index first) {
      const Matrix half = product(datum.generators.middleRows(first, covariance.rows()),
                                  update.middleRows(first, covariance.rows()).transpose());
      return Matrix(square(result.summary.sigma_scale) * (covariance - half - half.transpose()));
    };
    for (int k = 0; k < count(all); ++k) all[k].covariance = in_datum(all[k].covariance, 3L * k);
    result.covariance = in_datum(cofactors_, 0);
  }

  const CombineOptions& options_;
  std::vector<Member> members_;
  std::vector<CombinedPoint> shared_;
  std::map<std::string, int> index_;
  int all_coordinates_ = 0;
  /// The coordinates that are solved for; and those of the control, here and there.
  std::vector<int> free_;
  std::vector<int> held_;
  std::vector<int> held_in_control_;
  Matrix normal_;
  Vector gradient_;
  /// A generalised inverse of the normal matrix, and its null space.
  Matrix cofactors_;
  Matrix defect_;
};

}  // namespace

Combination combine_blocks(std::vector<SurveyBlock> blocks, const CombineOptions& options) {
  if (count(blocks) + (options.control.size() > 0 ? 1 : 0) < 2)
    throw GeometryError("nothing_to_join", "there is nothing to join: name two surveys");
  Combination result;
  require_same_space(blocks);
  count_control_once(blocks, result.warnings);
  Stack stack(blocks, options, result.warnings);
  // Far from the origin, rounding ends the descent before the steps are that small.
  for (double step = kInfinity, before = kInfinity; step > 1e-11 && (step > 1e-7 || step < before / 2);) {
    before = std::exchange(step, stack.iterate());
    if (!known(step) || ++result.summary.iterations > 50)
      throw GeometryError("the blocks did not converge; check that equal names mean the same points");
  }
  stack.finish(result);
  if (result.agreement.significant)
    result.warnings.add(
        "blocks_disagree",
        "the blocks disagree on their shared points by more than their sigmas allow; compare them to see which moved");
  return result;
}

}  // namespace sightline
