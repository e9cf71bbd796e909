#include "monitor/field/element_smoother.h"

#include <fmt/format.h>

#include <map>

#include "adjust/linear/sparse_ldl.h"
#include "core/collocation.h"
#include "core/errors.h"

namespace sightline {
namespace {

/// A linear function of nodal values, by node.
using NodalRow = std::map<int, double>;

void add_to(NodalRow& row, const JointMesh& mesh, const ElementProbe& probe, double factor = 1) {
  for (int k = 0; k < 3; ++k) row[mesh.triangles[probe.triangle][k]] += factor * probe.weights[k];
}

class ElementSmoother {
 public:
  ElementSmoother(const JointMesh& mesh, std::vector<ElementValue> values) : mesh_(mesh), values_(std::move(values)) {
    take_out_planes();
    assemble();
  }

  SmoothedField run(const std::vector<ElementProbe>& probes,
                    const std::vector<std::array<ElementProbe, 2>>& differences) {
    std::vector<Smoothing> trials = likeliest_mixture();
    const Smoothing best = std::ranges::min(trials, {}, &Smoothing::deviance);
    std::erase_if(trials, [&](const Smoothing& trial) { return !(trial.deviance < best.deviance + 9); });
    // The weighted sums of each result and of its second moment.
    Matrix moments = Matrix::Zero(2, count(probes) + count(differences));
    double total = 0;
    for (const Smoothing& trial : trials) {
      const Solved solved = solve(trial);
      const std::vector<double> inverse = solved.factor.selected_inverse();
      const double weight = std::exp((best.deviance - trial.deviance) / 2);
      total += weight;
      const auto add = [&](int index, double value, double variance) {
        moments.col(index) += weight * Vector2(value, square(value) + variance);
      };
      for (int k = 0; k < count(probes); ++k)
        add(k, value_of(probes[k], solved.nodal), variance_of(probes[k], solved, inverse));
      for (int k = 0; k < count(differences); ++k) {
        const Vector row = dense(differences[k][0]) - dense(differences[k][1]);
        Vector spread = row;
        solved.factor.solve_in_place(spread);
        add(count(probes) + k, row.dot(solved.nodal), row.dot(spread));
      }
      if (trial.bending == best.bending) leave_one_out(solved, inverse);
    }
    moments /= total;
    const auto estimate = [&](int index, double plane) {
      const double sigma = std::sqrt(std::max(moments(1, index) - square(moments(0, index)), 0.0)) *
                           std::max(1.0, result_.left_out_ratio);
      return known(plane) ? Estimate{plane + moments(0, index), sigma} : Estimate();
    };
    for (int k = 0; k < count(probes); ++k) result_.probes.push_back(estimate(k, value_of(probes[k], planes_)));
    for (int k = 0; k < count(differences); ++k)
      result_.differences.push_back(
          estimate(count(probes) + k, value_of(differences[k][0], planes_) - value_of(differences[k][1], planes_)));
    return std::move(result_);
  }

 private:
  struct Smoothing {
    /// The share of the kinks in the bending; the rest is the Laplacian.
    double kinks = 1;
    double bending = 0;
    double deviance = kInfinity;
  };
  struct Solved {
    SparseLdl factor;
    Vector nodal;
  };

  double value_of(const ElementProbe& probe, const Vector& nodal) const {
    return probe.weights.dot(nodal(mesh_.triangles[probe.triangle]));
  }

  double variance_of(const ElementProbe& probe, const Solved& solved, const std::vector<double>& inverse) const {
    const std::array<int, 3>& nodes = mesh_.triangles[probe.triangle];
    double sum = 0;
    for (int k = 0; k < 9; ++k)
      sum += probe.weights[k / 3] * probe.weights[k % 3] *
             solved.factor.inverse_entry(inverse, nodes[k / 3], nodes[k % 3]);
    return sum;
  }

  Vector dense(const ElementProbe& probe) const {
    Vector row = Vector::Zero(count(mesh_.nodes));
    row(mesh_.triangles[probe.triangle]) = probe.weights;
    return row;
  }

  Vector3 place_of(const ElementProbe& probe) const {
    Vector3 place = Vector3::Zero();
    for (int k = 0; k < 3; ++k) place.head<2>() += probe.weights[k] * mesh_.nodes[mesh_.triangles[probe.triangle][k]];
    return place;
  }

  /// Fits a plane to each piece's values and leaves them their residuals, so that a linear field loses no digit.
  void take_out_planes() {
    planes_ = Vector::Constant(count(mesh_.nodes), kMissing);
    std::vector<ElementValue> kept;
    for (int piece = 0; piece < mesh_.pieces; ++piece) {
      std::vector<ElementValue> own;
      std::ranges::copy_if(values_, std::back_inserter(own),
                           [&](const ElementValue& value) { return mesh_.piece[value.at.triangle] == piece; });
      std::vector<Vector3> places(own.size());
      std::ranges::transform(own, places.begin(), [&](const ElementValue& value) { return place_of(value.at); });
      result_.determined.push_back(count(own) >= 3 && PointSpread(places).rank(0.01) == 2);
      if (!result_.determined.back()) continue;
      const auto terms = [&](const Vector2& place) {
        return Vector3(1, (place.x() - places[0].x()) / mesh_.extent, (place.y() - places[0].y()) / mesh_.extent);
      };
      Matrix design(count(own), 4);
      for (int k = 0; k < count(own); ++k)
        design.row(k) << terms(places[k].head<2>()).transpose() / own[k].measured.sigma,
            own[k].measured.value / own[k].measured.sigma;
      const Matrix normal = inner_product(design, design);
      const Vector3 plane = solve_square(normal.topLeftCorner(3, 3), normal.topRightCorner(3, 1));
      for (int triangle = 0; triangle < count(mesh_.triangles); ++triangle) {
        if (mesh_.piece[triangle] != piece) continue;
        for (const int node : mesh_.triangles[triangle]) planes_[node] = plane.dot(terms(mesh_.nodes[node]));
      }
      for (ElementValue& value : own) value.measured.value -= value_of(value.at, planes_);
      kept.insert(kept.end(), own.begin(), own.end());
    }
    const auto pieces = static_cast<int>(std::ranges::count(result_.determined, true));
    if (pieces == 0 || count(kept) < 3 * pieces + 2)
      throw GeometryError(
          fmt::format("too few points for a field on this structure: each of its pieces needs 3 that are not in line, "
                      "and 2 more must be to spare; {} of its {} pieces have those 3, with {} points in all",
                      pieces, mesh_.pieces, kept.size()));
    values_ = std::move(kept);
    flexible_ = static_cast<double>(planes_.array().isFinite().count()) - 3 * pieces;
  }

  /// Adds the square of a row to one of the four matrices.
  void add_square(const NodalRow& row, int matrix, double weight) {
    for (const auto& [column, first] : row) {
      for (auto entry = row.find(column); entry != row.end(); ++entry)
        entries_.try_emplace({column, entry->first}, Eigen::Vector4d::Zero()).first->second[matrix] +=
            weight * first * entry->second;
    }
  }

  void assemble() {
    std::vector<NodalRow> laplacians(mesh_.nodes.size());
    std::vector<double> areas(mesh_.nodes.size());
    std::vector<bool> pinned(mesh_.pieces, false);
    for (int triangle = 0; triangle < count(mesh_.triangles); ++triangle) {
      const Eigen::Matrix<double, 2, 3> gradients = mesh_.gradients(triangle);
      const int piece = mesh_.piece[triangle];
      NodalRow all;
      add_to(all, mesh_, {triangle, Vector3::Ones()});
      add_square(all, kData, 0);
      for (int k = 0; k < 3; ++k) {
        const int node = mesh_.triangles[triangle][k];
        add_to(laplacians[node], mesh_, {triangle, gradients.transpose() * gradients.col(k)}, mesh_.area(triangle));
        areas[node] += mesh_.area(triangle) / 3;
        // A piece without values is held still, and three nodes of each other give the bending a determinant.
        if (!pinned[piece]) add_square({{node, 1}}, result_.determined[piece] ? kPins : kData, 1e6);
      }
      pinned[piece] = true;
    }
    for (int node = 0; node < count(mesh_.nodes); ++node) {
      if (mesh_.inner[node]) add_square(laplacians[node], kLaplacian, 1 / areas[node]);
    }
    for (const JointMesh::Side& side : mesh_.sides) {
      if (side.joint != kNone) continue;
      const Vector2 line = side.ends[1] - side.ends[0];
      NodalRow kink;
      for (const int k : {0, 1})
        add_to(kink, mesh_,
               {side.triangles[k], mesh_.gradients(side.triangles[k]).transpose() * Vector2(line.y(), -line.x())},
               1 - 2 * k);
      add_square(kink, kKinks, 0.5 / (mesh_.area(side.triangles[0]) + mesh_.area(side.triangles[1])));
    }
    right_ = Vector::Zero(count(mesh_.nodes));
    for (const ElementValue& value : values_) {
      NodalRow row;
      add_to(row, mesh_, value.at);
      add_square(row, kData, 1 / square(value.measured.sigma));
      right_ += value.measured.value / square(value.measured.sigma) * dense(value.at);
    }
    pattern_.start.assign(mesh_.nodes.size() + 1, 0);
    for (const auto& [at, entry] : entries_) {
      pattern_.row.push_back(at.second);
      pattern_.start[at.first + 1] = count(pattern_.row);
    }
  }

  SparseLdl factor_of(const Eigen::Vector4d& weights) const {
    std::vector<double> values;
    values.reserve(entries_.size());
    for (const auto& [at, entry] : entries_) values.push_back(entry.dot(weights));
    return {pattern_, values};
  }

  /// Over the pieces that are determined.
  double log_determinant(const SparseLdl& factor) const {
    double sum = 0;
    for (int node = 0; node < count(mesh_.nodes); ++node)
      sum += known(planes_[node]) ? std::log(factor.pivot(node)) : 0;
    return sum;
  }

  Solved solve(const Smoothing& smoothing) const {
    Solved solved{factor_of({1, smoothing.bending * smoothing.kinks, smoothing.bending * (1 - smoothing.kinks), 0}),
                  right_};
    solved.factor.solve_in_place(solved.nodal);
    return solved;
  }

  std::vector<Smoothing> likeliest_mixture() const {
    double misfit = 0;
    double largest = 0;
    std::vector<double> sigmas;
    sigmas.reserve(values_.size());
    for (const auto& [at, measured] : values_) {
      misfit += square(measured.value / measured.sigma);
      largest = std::max({largest, std::abs(measured.value), measured.sigma});
      sigmas.push_back(measured.sigma);
    }
    // A field that bends by b over the whole structure has a weight of about (extent / b)².
    const double stiffest = square(mesh_.extent / median(sigmas));
    const double softest = square(mesh_.extent / (300 * largest));
    const int steps = std::min(24, static_cast<int>(std::ceil(std::log(stiffest / softest))));
    std::vector<Smoothing> best;
    double least = kInfinity;
    for (const double kinks : {1.0, 0.1, 0.01}) {
      const double of_bending = log_determinant(factor_of({0, kinks, 1 - kinks, 1e-6 / square(mesh_.extent)}));
      std::vector<Smoothing> trials;
      for (int step = 0; step <= steps; ++step) {
        Smoothing& trial =
            trials.emplace_back(Smoothing{kinks, softest * std::pow(stiffest / softest, 1.0 * step / steps)});
        const Solved solved = solve(trial);
        const double deviance = misfit - right_.dot(solved.nodal) + log_determinant(solved.factor) - of_bending -
                                flexible_ * std::log(trial.bending);
        if (known(deviance)) trial.deviance = deviance;
      }
      // The plainer form stands unless the other is clearly likelier.
      const double own = std::ranges::min(trials, {}, &Smoothing::deviance).deviance;
      if (own < least - 4) std::tie(least, best) = std::pair(own, std::move(trials));
    }
    if (best.empty())
      throw GeometryError("the field cannot be computed on this mesh; look for lines that nearly coincide");
    return best;
  }

  void leave_one_out(const Solved& solved, const std::vector<double>& inverse) {
    Vector2 squares = Vector2::Zero();
    int checked = 0;
    for (const auto& [at, measured] : values_) {
      const double redundancy = 1 - variance_of(at, solved, inverse) / square(measured.sigma);
      if (redundancy < 1e-7) continue;
      const double miss = (measured.value - value_of(at, solved.nodal)) / redundancy;
      squares += square(miss) * Vector2(1, redundancy / square(measured.sigma));
      ++checked;
    }
    result_.left_out_rms = std::sqrt(squares[0] / std::max(checked, 1));
    result_.left_out_ratio = std::sqrt(squares[1] / std::max(checked, 1));
  }

  static constexpr int kData = 0;
  static constexpr int kKinks = 1;
  static constexpr int kLaplacian = 2;
  static constexpr int kPins = 3;

  const JointMesh& mesh_;
  std::vector<ElementValue> values_;
  /// At each node; missing in a piece that is not determined.
  Vector planes_;
  /// How many ways the determined pieces have to bend.
  double flexible_ = 0;
  /// By column and row of the lower triangle: the entries of the four matrices.
  std::map<std::pair<int, int>, Eigen::Vector4d> entries_;
  SparseLower pattern_;
  Vector right_;
  SmoothedField result_;
};

}  // namespace

SmoothedField smooth_on_mesh(const JointMesh& mesh, const std::vector<ElementValue>& values,
                             const std::vector<ElementProbe>& probes,
                             const std::vector<std::array<ElementProbe, 2>>& differences) {
  return ElementSmoother(mesh, values).run(probes, differences);
}

}  // namespace sightline
