#include "adjust/start/joining.h"

#include "adjust/model/bearing.h"
#include "adjust/start/consensus.h"
#include "adjust/start/evidence.h"
#include "core/ellipsoid.h"

namespace sightline {
namespace {

constexpr int kMostTies = 100;

/// The points that both frames have on these axes, with 0 on the others.
struct CommonPoints {
  CommonPoints(const Frame& source, const Frame& target, Axes axes) {
    for (int point = 0; point < count(source.position); ++point) {
      if ((known_axes(source.position[point] + target.position[point]) & axes) != axes) continue;
      from.push_back(restricted(source.position[point], axes));
      to.push_back(restricted(target.position[point], axes));
    }
  }
  std::vector<Vector3> from;
  std::vector<Vector3> to;
};

std::optional<Matrix3> shared_rotation(const Frame& source, const Frame& target) {
  for (int bundle = 0; bundle < count(source.rotation); ++bundle) {
    if (source.oriented(bundle) && target.oriented(bundle))
      return target.rotation[bundle] * source.rotation[bundle].transpose();
  }
  return std::nullopt;
}

std::optional<Similarity> match_at_rotation(const CommonPoints& common, const Matrix3& rotation, bool scale) {
  if (common.from.empty()) return std::nullopt;
  Similarity motion{.rotation = rotation};
  if (scale) {
    std::vector<double> ratios;
    for (int i = 1; i < count(common.from); ++i) {
      const double ratio = (common.to[i] - common.to[0]).norm() / (common.from[i] - common.from[0]).norm();
      if (known(ratio) && ratio > 0) ratios.push_back(ratio);
    }
    if (ratios.empty()) return std::nullopt;
    motion.scale = median(ratios);
  }
  motion.shift = common.to[0] - motion(common.from[0]);
  return motion;
}

/// Sets the shift in z of a match in plan. It is missing if the target has heights but none in common.
void match_heights(const Frame& source, const Frame& target, Similarity& motion) {
  std::vector<double> shifts;
  bool any = false;
  for (int point = 0; point < count(source.position); ++point) {
    const double shift = target.position[point].z() - motion.scale * source.position[point].z();
    if (known(shift)) shifts.push_back(shift);
    any = any || known(target.position[point].z());
  }
  motion.shift.z() = any ? median(shifts) : 0;
}

/// The centre of the known coordinates of some points, and their greatest distance from it.
std::pair<Vector3, double> middle_and_size(const std::vector<Vector3>& points) {
  Vector3 sum = Vector3::Zero();
  Vector3 members = Vector3::Zero();
  for (const Vector3& point : points) {
    sum += restricted(point, known_axes(point));
    members += restricted(Vector3::Ones(), known_axes(point));
  }
  const Vector3 middle = sum.array() / members.array().max(1);
  double size = 0;
  for (const Vector3& point : points) size = std::max(size, restricted(point - middle, known_axes(point)).norm());
  return {middle, size};
}

/// All that ties two frames, as misfits of a similarity.
class Ties {
 public:
  Ties(const Graph& graph, const Frame& source, const Frame& target) : rotation_(shared_rotation(source, target)) {
    for (int point = 0; point < graph.points(); ++point) {
      const Vector3& there = target.position[point];
      if (known_axes(source.position[point] + there) != 0 && count(from) < kMostTies) {
        from.push_back(source.position[point]);
        to.push_back(there);
      } else if (has_plan(there) && !has_plan(source.position[point]) && count(outside_) < kMostTies) {
        Evidence evidence = gather_evidence(graph, source, point);
        if (!evidence.loci.empty() || !evidence.bundles.empty()) outside_.emplace_back(there, std::move(evidence));
      }
    }
    for (const Leg& leg : graph.legs) {
      const Vector3 line = source.position[leg.to] - source.position[leg.from];
      if (!line.allFinite() || count(lines_) == kMostTies) continue;
      const bool northed =
          leg.bundle != kNone && graph.bundles[leg.bundle].northed && target.northed && !source.northed;
      if (northed || (known(leg.rise) && !(source.levelled && source.scaled)))
        lines_.push_back({line, leg.rise - leg.lift, northed ? leg.hz : kMissing});
    }
  }

  void add_misfits(const Similarity& motion, double size, std::vector<double>& misfits) const {
    for (int i = 0; i < count(from); ++i) {
      const Vector3 off = (motion.apply_partly(from[i]) - to[i]) / size;
      for (const int axis : axis_list(known_axes(from[i] + to[i]))) misfits.push_back(off[axis]);
    }
    const Similarity back = motion.inverse();
    for (const auto& [position, evidence] : outside_) {
      const Vector3 x = back.apply_partly(position);
      evidence.add_misfits(x, evidence.orientations(x), misfits);
    }
    for (const Line& tie : lines_) {
      const Vector3 line = motion.scale * (motion.rotation * tie.line);
      if (known(tie.rise)) misfits.push_back((line.z() - tie.rise) / size);
      if (known(tie.bearing)) misfits.push_back(wrap_signed(bearing_of(line) - tie.bearing));
    }
    if (rotation_) {
      const Vector3 off = rotation_to_vector(motion.rotation * rotation_->transpose());
      misfits.insert(misfits.end(), off.begin(), off.end());
    }
  }

  std::vector<Vector3> from;
  std::vector<Vector3> to;

 private:
  struct Line {
    Vector3 line;
    double rise;
    double bearing;
  };
  std::optional<Matrix3> rotation_;
  std::vector<std::pair<Vector3, Evidence>> outside_;
  std::vector<Line> lines_;
};

}  // namespace

std::optional<Similarity> firm_match(const Frame& source, const Frame& target) {
  const SimilarityFreedom freedom{.tilt = !(source.levelled && target.levelled),
                                  .scale = !(source.scaled && target.scaled)};
  const CommonPoints common(source, target, freedom.tilt ? kSpace : kPlan);
  std::optional<Similarity> motion = agreed_similarity(common.from, common.to, freedom);
  if (const std::optional<Matrix3> rotation = motion ? std::nullopt : shared_rotation(source, target)) {
    motion = match_at_rotation(common, *rotation, freedom.scale);
  }
  if (motion && !freedom.tilt) match_heights(source, target, *motion);
  return motion;
}

Similarity loose_match(const Graph& graph, const Frame& source, const Frame& target) {
  const Ties ties(graph, source, target);
  const bool tilt = !source.levelled;
  const auto [from_middle, from_size] = middle_and_size(ties.from);
  const auto [to_middle, to_size] = middle_and_size(ties.from.empty() ? target.position : ties.to);
  const double first_scale = !source.scaled && from_size > 0 && to_size > 0 ? to_size / from_size : 1;
  const double size = std::max(first_scale * middle_and_size(source.position).second, 1e-6);

  Similarity best;
  double least = kInfinity;
  for (int start = 0; start < (tilt ? 16 : 8) && least > 1e-10; ++start) {
    const Matrix3 turned =
        rotation_from_vector({0, 0, start * kPi / 4}) * rotation_from_vector({start < 8 ? 0 : kPi, 0, 0});
    const auto motion_at = [&, centre = from_middle, there = to_middle](const Vector& x) {
      Similarity motion{rotation_from_vector({tilt ? x[3] : 0, tilt ? x[4] : 0, x[5]}) * turned, Vector3::Zero(),
                        source.scaled ? 1 : first_scale * std::exp(x[6])};
      motion.shift = there + size * x.head<3>() - motion(centre);
      return motion;
    };
    const Refinement refined =
        refine([&](const Vector& x, std::vector<double>& misfits) { ties.add_misfits(motion_at(x), size, misfits); },
               kMotions, false);
    // An upright frame wins over one that fits no better.
    const double score = robust_score(refined.misfits) + 0.5 * (1 - motion_at(refined.x).rotation(2, 2));
    if (score < least - 0.01) {
      least = score;
      best = motion_at(refined.x);
    }
  }
  if (!tilt) match_heights(source, target, best);
  return best;
}

void absorb(Frame& target, Frame source, const Similarity& motion, const std::vector<Axes>& kept) {
  source.transform(motion);
  for (int point = 0; point < count(source.position); ++point) {
    for (int axis = 0; axis < 3; ++axis) {
      const double value = source.position[point][axis];
      if (known(value) && (kept.empty() || !has_axis(kept[point], axis))) target.position[point][axis] = value;
    }
  }
  for (int bundle = 0; bundle < count(source.rotation); ++bundle) {
    if (!target.oriented(bundle)) target.rotation[bundle] = source.rotation[bundle];
  }
}

}  // namespace sightline
