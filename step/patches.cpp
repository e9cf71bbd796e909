#include "step/patches.h"

#include "core/errors.h"
#include "core/numbers.h"

namespace sightline::step {
namespace {

using SurfaceFunction = std::function<Vector3(const Vector2&)>;

/// Along each parameter, and of the whole.
constexpr double kAim = 2e-9;
constexpr double kPromise = 5e-8;
constexpr std::size_t kMostCoefficients = 20'000'000;

double chebyshev_node(int k, int terms) { return std::cos(kPi * (k + 0.5) / terms); }

/// From the values at the nodes to the coefficients of the powers.
const Matrix& interpolation(int terms) {
  static const auto all = [] {
    std::array<Matrix, PatchGrid::kMostTerms + 1> matrices;
    for (int size = 1; size <= PatchGrid::kMostTerms; ++size) {
      Matrix powers(size, size);
      for (int k = 0; k < size * size; ++k)
        powers(k / size, k % size) = std::pow(chebyshev_node(k / size, size), k % size);
      matrices[size] = solve_square(powers, Matrix::Identity(size, size));
    }
    return matrices;
  }();
  return all[terms];
}

double within(const std::vector<double>& breaks, int span, double x) {
  return std::lerp(breaks[span], breaks[span + 1], (x + 1) / 2);
}

PatchGrid interpolated(const SurfaceFunction& surface, PatchGrid grid) {
  const auto [rows, columns] = grid.terms;
  if (grid.breaks[0].size() * grid.breaks[1].size() * rows * columns > kMostCoefficients)
    throw ValueError("it is too intricate");
  std::array<Matrix, 3> values;
  values.fill(Matrix(rows, columns));
  for (int u = 0; u + 1 < count(grid.breaks[0]); ++u) {
    for (int v = 0; v + 1 < count(grid.breaks[1]); ++v) {
      for (int k = 0; k < rows * columns; ++k) {
        const Vector3 place = surface({within(grid.breaks[0], u, chebyshev_node(k / columns, rows)),
                                       within(grid.breaks[1], v, chebyshev_node(k % columns, columns))});
        for (int axis = 0; axis < 3; ++axis) values[axis](k / columns, k % columns) = place[axis];
      }
      for (Matrix& one : values) one = product(interpolation(rows), product(one, interpolation(columns).transpose()));
      for (int k = 0; k < rows * columns; ++k)
        grid.coefficients.emplace_back(values[0](k / columns, k % columns), values[1](k / columns, k % columns),
                                       values[2](k / columns, k % columns));
    }
  }
  return grid;
}

/// Finds the spans and the number of terms along one parameter, on some lines of the other.
class Spans {
 public:
  Spans(const SurfaceFunction& surface, int direction, const std::vector<double>& other)
      : surface_(surface), direction_(direction) {
    const int lines = std::min(2 * count(other), 16);
    for (int k = 0; k <= lines; ++k) lines_.push_back(std::lerp(other.front(), other.back(), 1.0 * k / lines));
  }

  void add(double from, double to, int depth = 0) {
    while (terms < PatchGrid::kMostTerms && !suffices(from, to)) terms = std::max(2, 2 * terms);
    if (depth < 14 && !suffices(from, to)) {
      add(from, (from + to) / 2, depth + 1);
      add((from + to) / 2, to, depth + 1);
      return;
    }
    if (breaks.empty()) breaks.push_back(from);
    breaks.push_back(to);
  }

  std::vector<double> breaks;
  int terms = 1;

 private:
  bool suffices(double from, double to) const {
    return std::ranges::all_of(lines_, [&](double line) {
      const SurfaceFunction curve = [&](const Vector2& uv) {
        return surface_(direction_ == 0 ? Vector2(uv[0], line) : Vector2(line, uv[0]));
      };
      const PatchGrid piece = interpolated(curve, {{{{from, to}, {0, 1}}}, {terms, 1}});
      return std::ranges::all_of(std::array{0.0, 0.31, 0.5, 1.0}, [&](double share) {
        const Vector2 uv(std::lerp(from, to, share), 0);
        return (piece.at(uv).position - curve(uv)).norm() <= kAim;
      });
    });
  }

  const SurfaceFunction& surface_;
  int direction_;
  std::vector<double> lines_;
};

bool keeps_promise(const SurfaceFunction& surface, const PatchGrid& grid) {
  for (int u = 0; u + 1 < count(grid.breaks[0]); ++u) {
    for (int v = 0; v + 1 < count(grid.breaks[1]); ++v) {
      for (const double x : {-0.97, 0.05, 0.7}) {
        const Vector2 uv(within(grid.breaks[0], u, x), within(grid.breaks[1], v, -x));
        if (!((grid.at(uv).position - surface(uv)).norm() <= kPromise)) return false;
      }
    }
  }
  return true;
}

}  // namespace

PatchGrid patches_of(const SurfaceFunction& surface, const std::array<std::vector<double>, 2>& breaks) {
  PatchGrid plan;
  for (const int direction : {0, 1}) {
    const std::vector<double>& own = breaks[direction];
    if (!(own.back() > own.front()) || !(own.back() - own.front() < 1e12))
      throw ValueError("it has no extent, or no end");
    Spans spans(surface, direction, breaks[1 - direction]);
    for (int span = 0; span + 1 < count(own); ++span) {
      if (own[span + 1] > own[span]) spans.add(own[span], own[span + 1]);
    }
    plan.breaks[direction] = spans.breaks;
    plan.terms[direction] = spans.terms;
  }
  for (int attempt = 0; attempt < 4; ++attempt) {
    PatchGrid grid = interpolated(surface, plan);
    if (keeps_promise(surface, grid)) return grid;
    // The lines have missed something between them.
    for (std::vector<double>& own : plan.breaks) {
      for (int span = count(own) - 2; span >= 0; --span) own.push_back((own[span] + own[span + 1]) / 2);
      std::ranges::sort(own);
    }
    plan.terms.fill(PatchGrid::kMostTerms);
  }
  throw ValueError("it is not smooth");
}

}  // namespace sightline::step
