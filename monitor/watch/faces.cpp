#include "monitor/watch/faces.h"

#include <map>

#include "core/algebra.h"
#include "core/distributions.h"
#include "core/lists.h"

namespace sightline {
namespace {

constexpr std::array kReadKinds{Kind::direction, Kind::zenith, Kind::slope_distance};

/// One station's readings of one target: by kind, those of face I and face II.
struct FaceReadings {
  int target = kNone;
  std::array<std::array<int, 2>, 3> readings{{{kNone, kNone}, {kNone, kNone}, {kNone, kNone}}};
  bool rejected = false;

  int either(int kind) const { return std::max(readings[kind][0], readings[kind][1]); }
  bool paired(int kind) const { return readings[kind][0] != kNone && readings[kind][1] != kNone; }
};

/// By station. A repeated reading begins another sight.
std::map<int, std::vector<FaceReadings>> sights_of(const Network& network) {
  std::map<int, std::vector<FaceReadings>> stations;
  std::map<int, std::vector<int>> newest;
  for (int index = 0; index < count(network.observations); ++index) {
    const Observation& reading = network.observations[index];
    const int kind = static_cast<int>(std::ranges::find(kReadKinds, reading.kind) - kReadKinds.begin());
    if (kind == count(kReadKinds) || reading.face_mean) continue;
    std::vector<FaceReadings>& sights = stations[reading.from];
    int& place = newest.try_emplace(reading.from, network.points.size(), kNone).first->second[reading.to];
    const bool distance = reading.kind == Kind::slope_distance;
    // A distance has no face of its own.
    const int face = distance ? int{place != kNone && sights[place].readings[kind][0] != kNone} : int{reading.face_two};
    const int partner = place == kNone ? kNone : sights[place].readings[kind][1 - face];
    if (place == kNone || sights[place].readings[kind][face] != kNone ||
        (partner != kNone && network.observations[partner].set != reading.set)) {
      place = count(sights);
      sights.push_back({reading.to});
    }
    sights[place].readings[kind][face] = index;
  }
  return stations;
}

/// Face I less face II for one kind of reading at one station, as a function of the zenith angle.
class FaceModel {
 public:
  FaceModel(const Network& network, int kind) : network_(network), kind_(kind) {}

  /// Marks the sights that do not fit.
  void fit(std::vector<FaceReadings>& sights, double limit) {
    while (FaceReadings* worst = fit_once(sights, limit)) worst->rejected = true;
  }

  const Variance& variance() const { return variance_; }

  /// Turns a sight's first reading into the mean, and returns the other, if any.
  int reduce(const FaceReadings& sight, std::vector<Observation>& all) const {
    const auto [first, second] = sight.readings[kind_];
    const bool angle = traits(kReadKinds[kind_]).angular;
    if (!sight.paired(kind_) && (pairs_ == 0 || !angle)) return kNone;
    Observation& mean = all[first != kNone ? first : second];
    if (sight.paired(kind_)) {
      mean.value -= difference(sight) / 2;
      mean.sigma = std::hypot(mean.sigma, all[second].sigma) / 2;
    } else {
      const Vector2 terms = terms_of(sight);
      mean.value = mean.in_face_one() + (mean.face_two ? 0.5 : -0.5) * terms.dot(errors_);
      mean.sigma = std::sqrt(square(mean.sigma) + terms.dot(covariance_ * terms) / 4);
    }
    if (mean.kind == Kind::direction) mean.value = wrap_positive(mean.value);
    mean.face_two = false;
    mean.face_mean = true;
    return sight.paired(kind_) ? second : kNone;
  }

 private:
  const Observation& reading(int index) const { return network_.observations[index]; }

  double difference(const FaceReadings& sight) const {
    const Observation& first = reading(sight.readings[kind_][0]);
    const Observation& second = reading(sight.readings[kind_][1]);
    return traits(first.kind).angular ? wrap_signed(first.in_face_one() - second.in_face_one())
                                      : first.value - second.value;
  }

  Vector2 terms_of(const FaceReadings& sight) const {
    if (kReadKinds[kind_] != Kind::direction || sight.either(1) == kNone) return {1, 0};
    const double zenith = reading(sight.either(1)).in_face_one();
    return Vector2(1, std::cos(zenith)) / std::max(std::sin(zenith), 1e-3);
  }

  /// Missing if the error of pointing cannot be turned into an angle.
  double variance_of(const FaceReadings& sight) const {
    const Observation& first = reading(sight.readings[kind_][0]);
    const double pointing = traits(first.kind).angular ? network_.points[first.from].mounting.pointing : 0;
    const double distance = sight.either(2) == kNone ? kMissing : reading(sight.either(2)).value;
    return square(first.sigma) + square(reading(sight.readings[kind_][1]).sigma) +
           (pointing > 0 ? 2 * square(pointing * terms_of(sight)[0] / distance) : 0);
  }

  /// Returns the sight that fits worst, if it is beyond the limit.
  FaceReadings* fit_once(std::vector<FaceReadings>& sights, double limit) {
    struct Pair {
      FaceReadings* sight;
      Vector2 terms;
      double difference;
      double variance;
    };
    std::vector<Pair> pairs;
    pairs.reserve(sights.size());
    Eigen::Matrix2d normal = Eigen::Matrix2d::Zero();
    Vector2 right = Vector2::Zero();
    for (FaceReadings& sight : sights) {
      if (sight.rejected || !sight.paired(kind_)) continue;
      const Pair pair{&sight, terms_of(sight), difference(sight), variance_of(sight)};
      if (!known(pair.variance)) continue;
      normal += pair.terms * pair.terms.transpose() / pair.variance;
      right += pair.terms * (pair.difference / pair.variance);
      pairs.push_back(pair);
    }
    pairs_ = count(pairs);
    if (pairs_ == 0) return nullptr;
    const PseudoInverse inverse = pseudo_inverse(normal, 1e-6);
    covariance_ = inverse.inverse;
    errors_ = covariance_ * right;
    double squares = 0;
    std::vector<double> sizes;
    sizes.reserve(pairs.size());
    for (const Pair& pair : pairs) {
      const double residual = pair.difference - pair.terms.dot(errors_);
      const double left = pair.variance - pair.terms.dot(covariance_ * pair.terms);
      squares += square(residual) / pair.variance;
      sizes.push_back(left > 1e-3 * pair.variance ? std::abs(residual) / std::sqrt(left) : 0);
    }
    variance_ = Variance::of(squares, pairs_ - inverse.rank);
    if (variance_.dof < 2) return nullptr;
    // Against sigmas that are too small throughout, every sight would go. The worst one's own pull on the others is
    // left out of their scatter.
    const int worst = static_cast<int>(std::ranges::max_element(sizes) - sizes.begin());
    const double others = std::sqrt(std::max(0.0, squares - square(sizes[worst])) / (variance_.dof - 1));
    const double scatter = std::max(1.0, std::min(others, median(sizes) / 0.6745));
    return sizes[worst] > limit * scatter ? pairs[worst].sight : nullptr;
  }

  const Network& network_;
  int kind_;
  int pairs_ = 0;
  Vector2 errors_ = Vector2::Zero();
  Eigen::Matrix2d covariance_ = Eigen::Matrix2d::Zero();
  Variance variance_;
};

void reduce_sight(const FaceReadings& sight, const std::array<FaceModel, 3>& models, Network& network,
                  std::vector<bool>& doomed) {
  for (int kind = 0; kind < count(models); ++kind) {
    if (sight.either(kind) == kNone) continue;
    if (!sight.rejected) {
      if (const int merged = models[kind].reduce(sight, network.observations); merged != kNone) doomed[merged] = true;
      continue;
    }
    for (const int index : sight.readings[kind]) {
      if (index != kNone) doomed[index] = true;
    }
  }
}

}  // namespace

FaceScreening mean_faces(Network& network, double alpha) {
  FaceScreening result;
  if (!network.groups.empty() || std::ranges::none_of(network.observations, &Observation::face_two)) return result;
  const double limit = normal_limit(level_for_each(alpha, count(network.observations) / 2));
  std::vector<bool> doomed(network.observations.size(), false);
  std::array<Variance, 3> variances;
  for (auto& [station, sights] : sights_of(network)) {
    std::array models{FaceModel(network, 0), FaceModel(network, 1), FaceModel(network, 2)};
    for (int kind = 0; kind < count(models); ++kind) {
      models[kind].fit(sights, limit);
      variances[kind] = pooled(variances[kind], models[kind].variance());
    }
    for (const FaceReadings& sight : sights) {
      reduce_sight(sight, models, network, doomed);
      if (sight.rejected)
        result.rejected.push_back(network.points[station].id + " -> " + network.points[sight.target].id);
    }
  }
  result.variance = *std::ranges::max_element(
      variances, {}, [](const Variance& variance) { return (variance.factor - 1) * std::sqrt(variance.dof); });
  network.remove_observations(doomed);
  return result;
}

}  // namespace sightline
