#include "adjust/start/trials.h"

#include <map>
#include <random>
#include <set>

#include "adjust/model/bearing.h"
#include "adjust/start/consensus.h"
#include "adjust/start/pairs.h"
#include "core/point_set.h"

namespace sightline {
namespace {

constexpr int kMostBundles = 12;
constexpr int kMostConditions = 300;
constexpr int kTrialsPerBundle = 60;
/// Each trial of a run changes a part of the best that the run has found.
constexpr int kTrialsPerRun = 20;
constexpr int kMostFrames = 4;

struct Link {
  int first = kNone;
  int second = kNone;
  StationPair pair;

  int conditions() const { return count(pair.targets) + (pair.forward ? 2 : 0) + (pair.backward ? 2 : 0); }
  bool has_one_pose() const {
    return conditions() > (pair.levelled ? 3 : 5) || (pair.forward && pair.backward && !pair.targets.empty());
  }
};

/// By the bundle's place in the list of those that are posed.
struct TrialPoses {
  std::vector<Vector3> position;
  std::vector<Matrix3> rotation;
  double squares = kInfinity;
};

int freedoms_of(const Bundle& bundle) { return bundle.levelled ? 4 : 6; }

/// The largest of each station.
std::vector<int> main_bundles(const Graph& graph) {
  const auto size = [&](int bundle) { return graph.bundles[bundle].legs.size(); };
  std::vector<int> bundles;
  for (int point = 0; point < graph.points(); ++point) {
    if (graph.is_station(point)) bundles.push_back(std::ranges::max(graph.bundles_at[point], {}, size));
  }
  return bundles;
}

bool is_mostly_two_rays(const Graph& graph) {
  int two = 0;
  int others = 0;
  for (int point = 0; point < graph.points(); ++point) {
    std::set<int> stations;
    bool ranged = false;
    for (const int index : graph.legs_at[point]) {
      const Leg& leg = graph.legs[index];
      if (leg.to != point || !leg.is_ray()) continue;
      stations.insert(leg.from);
      ranged = ranged || known(leg.slope);
    }
    if (ranged || count(stations) > 1) ++(ranged || count(stations) > 2 ? others : two);
  }
  return two > others;
}

/// Links between the bundles that have at least as many conditions as unknowns.
std::vector<Link> links_among(const Graph& graph, std::vector<int>& bundles) {
  while (true) {
    std::vector<Link> links;
    std::vector<int> conditions(bundles.size(), 0);
    for (int second = 0; second < count(bundles); ++second) {
      for (int first = 0; first < second; ++first) {
        const Link link{first, second, pair_of(graph, bundles[first], bundles[second])};
        if (link.conditions() == 0) continue;
        for (const int end : {first, second}) conditions[end] += link.conditions();
        links.push_back(link);
      }
    }
    std::vector<int> held;
    for (int i = 0; i < count(bundles); ++i) {
      if (conditions[i] >= freedoms_of(graph.bundles[bundles[i]])) held.push_back(bundles[i]);
    }
    if (held == bundles) return links;
    bundles = std::move(held);
  }
}

class Trials {
 public:
  Trials(const Graph& graph, std::vector<int> bundles, std::vector<Link> links)
      : graph_(graph), bundles_(std::move(bundles)), links_(std::move(links)) {
    for (const int bundle : bundles_) column_.push_back(column_.back() + freedoms_of(graph.bundles[bundle]));
  }

  /// Poses some bundles of `poses` anew, or all if it has none, and descends from there.
  TrialPoses run(TrialPoses poses) {
    const int size = count(bundles_);
    if (poses.position.empty()) {
      poses = {std::vector<Vector3>(size), std::vector<Matrix3>(size)};
      for (int i = 0; i < size; ++i) guess(i, poses);
    } else {
      for (int k = 0; k < 2; ++k) guess(static_cast<int>(random_() % size), poses);
    }
    descend(poses);
    return poses;
  }

 private:
  double draw() { return 2.0 * static_cast<double>(random_()) / std::mt19937::max() - 1; }

  /// Somewhere around the origin, and facing it as far as its targets lie to one side.
  void guess(int i, TrialPoses& poses) {
    const std::vector<int>& legs = graph_.bundles[bundles_[i]].legs;
    Vector3 mean = Vector3::Zero();
    for (const int leg : legs) mean += direction_at(graph_.legs[leg].hz) / count(legs);
    const double around = kPi * draw();
    poses.position[i] = -(0.4 + mean.norm()) * direction_at(around);
    poses.position[i].z() = 0.1 * draw();
    poses.rotation[i] = bearing_rotation(around - bearing_of(mean) + kPi * (1 - mean.norm()) * draw());
  }

  static void add_misfits(const Link& link, const TrialPoses& poses, std::vector<double>& misfits) {
    const Matrix3 into_first = poses.rotation[link.first].transpose();
    const RelativePose pose{into_first * poses.rotation[link.second],
                            (into_first * (poses.position[link.second] - poses.position[link.first])).normalized()};
    add_pair_misfits(link.pair, pose, true, misfits);
  }

  /// The freedoms are the three shifts, the turn about z, and the two tilts.
  void nudge(int i, int freedom, double amount, TrialPoses& poses) const {
    if (freedom < 3) {
      poses.position[i][freedom] += amount;
    } else {
      poses.rotation[i] = rotation_from_vector(amount * Vector3::Unit(5 - freedom)) * poses.rotation[i];
    }
  }

  double squares_of(const TrialPoses& poses) const {
    std::vector<double> misfits;
    for (const Link& link : links_) add_misfits(link, poses, misfits);
    return Eigen::Map<const Vector>(misfits.data(), count(misfits)).squaredNorm();
  }

  std::pair<Matrix, Vector> normal_equations(TrialPoses& poses) const {
    constexpr double kNudge = 1e-7;
    Matrix normal = Matrix::Zero(column_.back(), column_.back());
    Vector gradient = Vector::Zero(column_.back());
    std::vector<double> misfits;
    std::vector<int> columns;
    for (const Link& link : links_) {
      misfits.clear();
      columns.clear();
      add_misfits(link, poses, misfits);
      const int size = count(misfits);
      for (const int i : {link.first, link.second}) {
        const std::pair before(poses.position[i], poses.rotation[i]);
        for (int column = column_[i]; column < column_[i + 1]; ++column) {
          nudge(i, column - column_[i], kNudge, poses);
          add_misfits(link, poses, misfits);
          std::tie(poses.position[i], poses.rotation[i]) = before;
          columns.push_back(column);
        }
      }
      const Eigen::Map<const Matrix> all(misfits.data(), size, count(columns) + 1);
      const Matrix jacobian = (all.rightCols(count(columns)).colwise() - all.col(0)) / kNudge;
      normal(columns, columns) += inner_product(jacobian, jacobian);
      gradient(columns) += inner_product(jacobian, all.col(0));
    }
    return {normal, gradient};
  }

  /// Levenberg-Marquardt, whose damping also holds the datum.
  void descend(TrialPoses& poses) const {
    poses.squares = squares_of(poses);
    double damping = 1;
    for (int iteration = 0, idle = 0; iteration < 100 && idle < 3; ++iteration) {
      const auto [normal, gradient] = normal_equations(poses);
      const double before = poses.squares;
      for (int tries = 0; tries < 8 && !(poses.squares < before); ++tries) {
        const Vector step = -solve_square(normal + damping * Matrix::Identity(rows(normal), rows(normal)), gradient);
        TrialPoses trial = poses;
        for (int i = 0; i < count(bundles_); ++i) {
          for (int column = column_[i]; column < column_[i + 1]; ++column)
            nudge(i, column - column_[i], step[column], trial);
        }
        trial.squares = squares_of(trial);
        damping = trial.squares < before ? std::max(1e-10, damping / 5) : 5 * damping;
        if (trial.squares < before) poses = std::move(trial);
      }
      idle = poses.squares < 0.98 * before ? 0 : idle + 1;
    }
    const Vector3 centre = centroid(poses.position);
    double size = 0;
    for (const Vector3& position : poses.position) size += (position - centre).norm() / count(bundles_);
    for (Vector3& position : poses.position) position = (position - centre) / size;
  }

  const Graph& graph_;
  std::vector<int> bundles_;
  std::vector<Link> links_;
  std::vector<int> column_{0};
  std::mt19937 random_;
};

bool is_same(const TrialPoses& a, const TrialPoses& b) {
  const Matrix3 turn = a.rotation[0] * b.rotation[0].transpose();
  return std::ranges::equal(a.rotation, b.rotation, [&](const Matrix3& one, const Matrix3& other) {
    return (one - turn * other).norm() < 0.02;
  });
}

Frame frame_of(const Graph& graph, const std::vector<int>& bundles, const TrialPoses& poses) {
  Frame frame(graph);
  frame.levelled = std::ranges::any_of(bundles, [&](int bundle) { return graph.bundles[bundle].levelled; });
  for (int i = 0; i < count(bundles); ++i) {
    frame.position[graph.bundles[bundles[i]].station] = poses.position[i];
    frame.rotation[bundles[i]] = poses.rotation[i];
  }
  return frame;
}

}  // namespace

bool is_sparse(const Graph& graph, const std::vector<bool>& given) {
  const std::vector<int> bundles = main_bundles(graph);
  if (count(bundles) < 3 || !is_mostly_two_rays(graph)) return false;
  const int ground = graph.points();
  Partition firm(ground + 1);
  for (const int bundle : bundles) {
    const int station = graph.bundles[bundle].station;
    const auto known_targets =
        std::ranges::count_if(legs_by_target(graph, bundle), [&](const auto& entry) { return given[entry.first]; });
    if (given[station] || known_targets > 3) firm.join(station, ground);
    for (const int partner : partners_of(graph, bundle)) {
      const Link link{.pair = pair_of(graph, bundle, partner)};
      if (link.has_one_pose()) firm.join(station, graph.bundles[partner].station);
    }
  }
  const auto part_of = [&](int bundle) { return firm.find(graph.bundles[bundle].station); };
  return std::ranges::any_of(bundles, [&](int bundle) { return part_of(bundle) != part_of(bundles.front()); });
}

std::vector<Frame> frames_by_trial(const Graph& graph) {
  std::vector<int> bundles = main_bundles(graph);
  if (count(bundles) < 3 || count(bundles) > kMostBundles || !is_mostly_two_rays(graph)) return {};
  std::vector<Link> links = links_among(graph, bundles);
  int conditions = 0;
  for (const Link& link : links) conditions += link.conditions();
  if (count(bundles) < 3 || conditions > kMostConditions) return {};

  Trials trials(graph, bundles, std::move(links));
  std::multimap<double, TrialPoses> found;
  TrialPoses current;
  for (int trial = 0; trial < kTrialsPerBundle * count(bundles); ++trial) {
    if (trial % kTrialsPerRun == 0) current = {};
    const TrialPoses poses = trials.run(current);
    if (!known(poses.squares)) continue;
    if (poses.squares < current.squares) current = poses;
    found.emplace(poses.squares, poses);
  }
  std::vector<TrialPoses> kept;
  std::vector<Frame> frames;
  for (const auto& [squares, poses] : found) {
    if (count(kept) == kMostFrames || (!kept.empty() && squares > kept.front().squares + square(kAgreement / 3))) break;
    if (std::ranges::any_of(kept, [&, one = poses](const TrialPoses& other) { return is_same(one, other); })) continue;
    kept.push_back(poses);
    frames.push_back(frame_of(graph, bundles, poses));
  }
  return frames;
}

}  // namespace sightline
