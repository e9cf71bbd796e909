#include "fitting/inspection/placed_zones.h"

#include "core/errors.h"
#include "core/text.h"
#include "fitting/inspection/constructions.h"
#include "fitting/inspection/profiles.h"
#include "fitting/inspection/sizes.h"
#include "fitting/inspection/zone_frame.h"

namespace sightline {
namespace {

struct PatternMember {
  const Characteristic* plan;
  const Feature* feature;
  std::vector<Vector3> points;
  /// From the true position or profile; and what is taken off the gaps of a profile.
  GapFunction gaps;
  double middle = 0;
  double allowed = 0;

  Gaps operator()(const std::vector<Vector3>& places) const {
    Gaps result = gaps(places);
    result.values.array() -= middle;
    return result;
  }
};

class PatternPlacer {
 public:
  PatternPlacer(const Characteristic& characteristic, const AlignedPart& part, const PlacedZones* first)
      : plan_(characteristic), part_(part), first_(first) {
    for (const Characteristic& other : part.drawing.plan.characteristics) {
      if (other.id != plan_.id && (plan_.pattern.empty() || other.pattern != plan_.pattern)) continue;
      if (first != nullptr && !first->members.contains(other.id)) continue;
      try {
        members_.push_back(member_of(other));
      } catch (const GeometryError&) {
        if (other.id == plan_.id || first != nullptr) throw;
        incomplete_ = true;
      }
    }
    // The order of the plan must not even decide the rounding.
    std::ranges::stable_sort(members_, {}, [](const PatternMember& member) { return member.feature->id; });
  }

  PlacedZones place() {
    frame_ = about_datum()
                 ? frame_about(part_.actual.get(plan_.datums[0], "datum"), plan_.datum_materials[0], part_.drawing.plan)
                 : frame_of(plan_, part_, guess());
    for (PatternMember& member : members_) complete(member);
    PlacedZones result{.motion = frame_.motion, .ambiguous = frame_.ambiguous, .suspect = frame_.suspect};
    const bool single_profile = count(members_) == 1 && is_profile(plan_.type) && frame_.tethers.points.empty();
    if (!single_profile || first_ == nullptr) use_freedom(single_profile, result);
    for (const PatternMember& member : members_) {
      PlacedZones::Member& placed = result.members[member.plan->id];
      placed.places = moved(member.points, result.motion);
      placed.gaps = member(placed.places);
      if (first_ != nullptr || !is_profile(member.plan->type)) continue;
      Gaps true_profile = placed.gaps;
      true_profile.values.array() += member.middle;
      placed.tangents = tangent_gaps(placed.places, true_profile);
    }
    return result;
  }

 private:
  bool about_datum() const { return plan_.type == Measurand::coaxiality || plan_.type == Measurand::symmetry; }

  PatternMember member_of(const Characteristic& characteristic) {
    const Feature& feature = part_.actual.get(characteristic.features[0]);
    PatternMember member{&characteristic, &feature, feature.outline};
    member.allowed = characteristic.upper + bonus_of(feature, characteristic.material, part_.drawing.plan);
    if (!is_profile(characteristic.type)) {
      if (!about_datum()) {
        require_geometry(feature);
        nominal_of(feature, part_.drawing.nominal, "feature");
      }
      return member;
    }
    if (characteristic.type == Measurand::point_profile) member.allowed -= characteristic.lower;
    member.points = profile_points(feature);
    member.middle = feature.standoff + characteristic.zone_middle;
    if (first_ != nullptr) {
      member.gaps = first_->members.at(characteristic.id).tangents;
      return member;
    }
    ProfileSource source = profile_source(characteristic, feature, part_);
    member.gaps = std::move(source.gaps);
    guesses_[feature.id] = source.guess;
    return member;
  }

  /// Where the datums leave the zones free, they start with the members on their nominals.
  Similarity guess() const {
    if (first_ != nullptr) return first_->motion;
    if (count(members_) == 1 && !guesses_.empty()) return guesses_.begin()->second;
    std::vector<std::string> completed = plan_.datums;
    for (const PatternMember& member : members_) {
      const Feature* nominal = part_.drawing.nominal.find(member.feature->id);
      if (member.feature->shape.kind != ShapeKind::surface && nominal != nullptr)
        completed.push_back(member.feature->id);
    }
    if (count(completed) < count(plan_.datums) + count(members_) && !guesses_.empty()) return guesses_.begin()->second;
    return align_to_datums(completed, part_.actual, part_.drawing.nominal).motion;
  }

  /// What needs the frame.
  void complete(PatternMember& member) {
    const Feature& feature = *member.feature;
    if (about_datum()) {
      member.gaps = gaps_about(part_.actual.get(plan_.datums[0], "datum").shape);
    } else if (!is_profile(member.plan->type)) {
      Shape nominal = nominal_of(feature, part_.drawing.nominal, "feature");
      if (is_ring(nominal.kind) && !nominal.direction.allFinite())
        nominal.direction = frame_.motion.rotation * feature.shape.direction;
      member.gaps = gaps_about(nominal);
    } else if (member.plan->type == Measurand::line_profile) {
      const Vector3 normal = frame_.motion.rotation * section_normal(*member.plan, feature, part_);
      if (!normal.allFinite()) return;
      if (count(members_) == 1) keep_to_section(normal, frame_);
      if (first_ != nullptr) return;
      // The standoff lies along the normal of the surface, and the zone in the section.
      const GapFunction of_contacts = PatternMember{.gaps = member.gaps, .middle = feature.standoff};
      member.gaps =
          PatternMember{.gaps = gaps_in_section(of_contacts, normal, feature.id), .middle = -feature.standoff};
    }
  }

  /// Each member's gaps count in the ratio of the smallest tolerance to its own.
  GapFunction weighted_gaps() const {
    double widest = 0;
    for (const PatternMember& member : members_)
      widest = known(member.allowed) ? std::max(widest, member.allowed) : widest;
    const auto allowed = [&](const PatternMember& member) {
      return widest > 0 ? std::clamp(member.allowed, widest / 300, widest) : 1;
    };
    const double least = allowed(*std::ranges::min_element(members_, {}, allowed));
    std::vector<WeightedGaps> parts;
    parts.reserve(members_.size());
    for (const PatternMember& member : members_)
      parts.push_back({std::cref(member), count(member.points), least / allowed(member)});
    return joined_gaps(std::move(parts));
  }

  void use_freedom(bool single_profile, PlacedZones& result) {
    std::vector<Vector3> points;
    for (const PatternMember& member : members_)
      points.insert(points.end(), member.points.begin(), member.points.end());
    const GapFunction gaps = weighted_gaps();
    const Objective objective = first_ != nullptr ? Objective::lexicographic_step
                                : single_profile  ? Objective::minimax
                                                  : Objective::lexicographic;
    const auto move = [&](Freedom freedom, const Tethers& tethers) {
      if (columns(freedom.motions) == 0) return;
      if (!freedom.centre.allFinite()) freedom.centre = result.motion(centroid(points));
      const Registration found = register_points(points, gaps, result.motion, freedom, objective, tethers);
      result.motion = found.motion;
      if (columns(found.determined.motions) == 0) return;
      if (plan_.type == Measurand::point_profile && count(members_) == 1 && tethers.points.empty())
        throw GeometryError("the datums leave " + quote(members_[0].feature->id) +
                            " free to move along its normal; add a datum");
      if (single_profile) result.freedoms = motion_design(moved(points, found.motion), found.gaps, found.determined);
      // Every member has a say in where the zones lie.
      for (const PatternMember& member : members_) {
        result.ambiguous = result.ambiguous || member.feature->ambiguous || (first_ == nullptr && !found.converged);
        result.suspect = result.suspect || member.feature->suspect;
      }
      result.incomplete = incomplete_;
    };
    if (first_ == nullptr || frame_.tethers.points.empty()) move(frame_.free, {});
    if (frame_.tethers.points.empty()) return;
    const Gaps before = frame_.tethers.gaps(moved(frame_.tethers.points, result.motion));
    move(frame_.shifting, frame_.tethers);
    result.datum_shift =
        Gaps{3, frame_.tethers.gaps(moved(frame_.tethers.points, result.motion)).values - before.values}.largest();
  }

  const Characteristic& plan_;
  const AlignedPart& part_;
  const PlacedZones* first_;
  std::vector<PatternMember> members_;
  bool incomplete_ = false;
  /// Of the profiles, by feature.
  std::map<std::string, Similarity> guesses_;
  ZoneFrame frame_;
};

}  // namespace

std::shared_ptr<const PlacedZones> place_zones(const Characteristic& characteristic, const AlignedPart& part,
                                               const PlacedZones* first) {
  const auto known_pattern = part.patterns.find(characteristic.pattern);
  if (known_pattern != part.patterns.end() && known_pattern->second->members.contains(characteristic.id))
    return known_pattern->second;
  auto placed = std::make_shared<const PlacedZones>(PatternPlacer(characteristic, part, first).place());
  if (!characteristic.pattern.empty()) part.patterns[characteristic.pattern] = placed;
  return placed;
}

}  // namespace sightline
