#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <optional>
#include <string_view>
#include <vector>

#include "core/algebra.h"
#include "core/numbers.h"

// Least-squares collocation (Moritz 1972), which is universal kriging: value = trend + signal + noise.

namespace sightline {

/// With r = distance / length: exp(-r²), 1 / (1 + r²), and the second-order Markov function (1 + r) exp(-r).
enum class CovarianceShape : std::uint8_t { gaussian, hirvonen, markov };
inline constexpr std::array<std::string_view, 3> kCovarianceShapeNames{"gaussian", "hirvonen", "markov"};

struct CovarianceFunction {
  CovarianceShape shape = CovarianceShape::markov;
  double variance = 0;
  double length = 1;
  /// The variance of the noise that the values have besides their own.
  double nugget = 0;

  /// Of the signal.
  double operator()(double distance) const;
};

enum class SpatialTrend : std::uint8_t { none, constant, linear };

/// The directions in which points spread, as columns with the widest first, and the root mean square along each.
struct PointSpread {
  explicit PointSpread(const std::vector<Vector3>& points);

  Vector3 centre = Vector3::Zero();
  Matrix3 directions;
  Vector3 extents;

  /// How many extents are above this share of the widest, and above `floor`.
  int rank(double share, double floor = 0) const {
    return static_cast<int>((extents.array() > std::max(floor, share * extents[0])).count());
  }
};

class Collocation {
 public:
  /// `noise` has a variance for each value. A linear trend has no slope across points that lie in a plane or on a line.
  /// Throws GeometryError for too few places, or for exact values that contradict each other.
  Collocation(std::vector<Vector3> places, const Vector& values, const Vector& noise,
              std::function<double(double)> covariance, SpatialTrend trend);

  struct Prediction {
    /// Trend plus signal, and the variance of its error, in which that of the trend is included.
    double value = 0;
    double variance = 0;
    double signal = 0;
    /// What each given value counts in it.
    Vector weights;
  };
  Prediction at(const Vector3& place) const;

  /// For each value, what the others predict less the value, and the variance of that (Dubrule 1983).
  struct LeftOut {
    Vector errors;
    Vector variances;
  };
  LeftOut leave_one_out() const;

  /// The trend's value at the origin and its gradient, and their covariance.
  Vector trend() const;
  Matrix trend_covariance() const;

 private:
  std::vector<Vector3> places_;
  std::function<double(double)> covariance_;
  Vector3 centre_;
  /// Turns (1, place - centre) into the terms of the trend.
  Matrix terms_;
  Matrix whitening_;
  /// Of the whitened problem.
  Matrix design_;
  Matrix cofactors_;
  Vector coefficients_;
  Vector residuals_;
};

/// The function of greatest restricted likelihood that the columns of `values` share; of any shape if none is given.
/// With `noise` all 0 the nugget is estimated too. Of many places, 300 are used.
/// Throws GeometryError if there are too few.
CovarianceFunction fit_covariance(const std::vector<Vector3>& places, const Matrix& values, const Vector& noise,
                                  SpatialTrend trend, std::optional<CovarianceShape> shape);

}  // namespace sightline
