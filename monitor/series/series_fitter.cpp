#include <fmt/format.h>

#include <random>
#include <utility>

#include "core/errors.h"
#include "core/f_test.h"
#include "core/time.h"
#include "monitor/series/golden_section.h"
#include "monitor/series/series_model.h"

namespace sightline {
namespace {

using Type = SeriesTerm::Type;
using Solved = SerialRegression::Solved;

/// ρ = 0.999998.
constexpr double kLongestMemory = 7;
constexpr int kMostSteps = 12;

/// A factor of 2 would make every ρ as likely, and 1 is Jeffreys' prior. In simulations of short series with ρ = 0.8
/// the first gives too many false alarms, and the second sigmas that are a third too large.
double log_prior(double memory) { return -1.7 * std::log(std::cosh(memory)); }

std::vector<double> long_enough(std::vector<double> times) {
  if (count(times) < kFewestEpochs)
    throw GeometryError(fmt::format("a trend with its uncertainty needs at least {} epochs, and there are {}",
                                    kFewestEpochs, times.size()));
  return times;
}

/// Solutions at several ρ, with weights that add up to 1.
using Mixture = std::vector<std::pair<Solved, double>>;

/// The variance of the means of long blocks, over that which independent values would give; 1 unless it is significant.
std::pair<double, int> slow_excess(const Vector& white, int slow_terms) {
  const int blocks = std::min(24, count(white) / 10);
  const int dof = blocks - slow_terms;
  if (dof < 3) return {1, 0};
  double sum = 0;
  for (int k = 0; k < blocks; ++k) {
    const Eigen::Index first = white.size() * k / blocks;
    const Eigen::Index size = white.size() * (k + 1) / blocks - first;
    sum += square(white.segment(first, size).sum()) / size;
  }
  return chi_square_tail(sum, dof) < 0.02 ? std::pair(sum / dof, dof) : std::pair(1.0, 0);
}

/// The sigma of influence · e, where e is made of random blocks of the residuals (the circular block bootstrap).
double bootstrap_sigma(const Vector& influence, const Vector& white, int replicates) {
  if (replicates == 0) return kMissing;
  const int size = count(white);
  const int length = std::max(1, static_cast<int>(std::sqrt(size) / 2));
  Vector circle(size + length);
  circle << white, white.head(length);
  circle.array() -= white.mean();
  std::mt19937 random(size);
  double sum = 0;
  for (int replicate = 0; replicate < replicates; ++replicate) {
    double error = 0;
    for (int first = 0; first < size; first += length) {
      const int taken = std::min(length, size - first);
      error += influence.segment(first, taken).dot(circle.segment(static_cast<int>(random() % size), taken));
    }
    sum += square(error);
  }
  return std::sqrt(sum / replicates);
}

}  // namespace

/// The search for the model of one series.
class SeriesFitter::Choice {
 public:
  Choice(const SeriesFitter& fitter, const std::vector<double>& values)
      : fitter_(fitter), regression_(fitter.regression_), terms_(fitter.frame_.terms), parts_(fitter.offered_) {
    // Sums of products lose the noise under a large offset or slope, so a rough line is taken out first.
    Vector rest = Eigen::Map<const Vector>(values.data(), count(values));
    least_variance_ = square(std::max(1e-12, 1e-15 * rest.cwiseAbs().maxCoeff()));
    line_ = Vector2(values.back() + values[0], values.back() - values[0]) / 2;
    rest = (rest.array() - line_[0]).matrix().cwiseProduct(fitter.scales_) - line_[1] * regression_.column(1);
    response_ = regression_.add(std::move(rest));
    terms_.emplace_back();
  }

  SeriesModel run() {
    std::optional<Trial> first = trial({});
    for (int part = 0; fitter_.needs_curve_ && part < count(parts_); ++part) {
      const std::optional<Trial> other = parts_[part].curve ? trial({part}) : std::nullopt;
      if (other && first && (first->parts.empty() || other->score < first->score)) first = other;
    }
    if (!first || (fitter_.needs_curve_ && first->parts.empty())) {
      throw GeometryError(
          fmt::format("{} epochs cannot tell the terms of this model apart; it needs more of them, or fewer terms",
                      regression_.epochs()));
    }
    Trial best = *first;
    for (int round = 0; round < 40 && improve(best);) ++round;
    SeriesModel model = summarise(best);
    const std::vector<int> line{0, 1};
    if (const std::optional<Solved> plain = likeliest(line))
      model.criterion_gain = best.score - plain->deviance - penalty(line);
    return model;
  }

 private:
  struct Trial {
    std::vector<int> parts;
    std::vector<int> columns;
    Solved solved;
    double score = 0;
  };

  std::optional<Solved> solve(const std::vector<int>& columns, double memory) const {
    return regression_.solve(columns, response_, memory, least_variance_);
  }

  std::optional<Solved> likeliest(const std::vector<int>& columns) const {
    const auto cost = [&](double memory) {
      const std::optional<Solved> solved = solve(columns, memory);
      return solved ? solved->restricted_deviance - 2 * log_prior(memory) : kInfinity;
    };
    return solve(columns, least_of(cost, 0, kLongestMemory, 0.5 / std::sqrt(regression_.epochs())));
  }

  int steps_found(const std::vector<int>& columns) const {
    return static_cast<int>(std::ranges::count_if(columns, [&](int column) { return column > response_; }));
  }

  /// The noise has two parameters, and the time of a step that was searched for is one more.
  double penalty(const std::vector<int>& columns) const {
    const double size = regression_.epochs();
    const double used = 2.0 + count(columns) + steps_found(columns);
    if (!fitter_.options_.aicc) return used * std::log(size);
    return 2 * used * size / std::max(0.5, size - used - 1);
  }

  std::optional<Trial> trial(std::vector<int> parts) const {
    std::vector<int> columns = fitter_.required_;
    for (const int part : parts)
      columns.insert(columns.end(), parts_[part].columns.begin(), parts_[part].columns.end());
    const bool optional = count(parts) > (fitter_.needs_curve_ ? 1 : 0);
    if (regression_.epochs() < (optional ? 3 * count(columns) : count(columns) + 3)) return std::nullopt;
    std::optional<Solved> solved = likeliest(columns);
    if (!solved) return std::nullopt;
    const double score = solved->deviance + penalty(columns);
    return Trial{std::move(parts), std::move(columns), std::move(*solved), score};
  }

  Mixture mixture(const Trial& fit) const {
    const auto density = [](const Solved& solved) {
      return -solved.restricted_deviance / 2 + log_prior(solved.memory);
    };
    const double step = std::min(0.2, 0.7 * std::cosh(fit.solved.memory) / std::sqrt(regression_.epochs()));
    Mixture all{{fit.solved, 1}};
    double total = 1;
    for (const double sign : {-1, 1}) {
      for (int k = 1; true; ++k) {
        const double memory = fit.solved.memory + sign * k * step;
        const std::optional<Solved> solved =
            memory >= 0 && memory <= kLongestMemory ? solve(fit.columns, memory) : std::nullopt;
        if (!solved || density(*solved) < density(fit.solved) - 12) break;
        total += all.emplace_back(*solved, std::exp(density(*solved) - density(fit.solved))).second;
      }
    }
    for (auto& [solved, weight] : all) weight /= total;
    return all;
  }

  /// Whether the columns that a model has beyond an earlier one are significant, whatever ρ is.
  bool confirmed(const Trial& fit, const Trial& earlier) const {
    std::vector<int> added;
    for (int k = 0; k < count(fit.columns); ++k) {
      if (std::ranges::find(earlier.columns, fit.columns[k]) == earlier.columns.end()) added.push_back(k);
    }
    if (added.empty() || fit.columns.size() <= earlier.columns.size()) return true;
    double p_value = 0;
    for (const auto& [solved, weight] : mixture(fit)) {
      const Vector values = solved.coefficients(added);
      const double form = values.dot(Vector(solve_square(solved.cofactors(added, added), values)));
      p_value +=
          weight * quadratic_form_tail(std::max(0.0, form) * solved.dof / solved.square_sum, count(added), solved.dof);
    }
    const double level = fitter_.options_.aicc ? 0.02 : 0.004;
    return p_value < (fit.columns.back() > response_ ? level / regression_.epochs() : level);
  }

  /// The whitened terms, and the whitened residuals.
  std::pair<Matrix, Vector> whitened(const Trial& fit) const {
    Matrix design(regression_.epochs(), count(fit.columns));
    for (int k = 0; k < columns(design); ++k) design.col(k) = regression_.column(fit.columns[k]);
    const Vector residuals = regression_.column(response_) - design * fit.solved.coefficients;
    return {regression_.whiten(std::move(design), fit.solved.memory), regression_.whiten(residuals, fit.solved.memory)};
  }

  /// The part that is the step which would help a model most, found by sums from the end; `kNone` if none is worth it.
  int best_step(const Trial& fit) {
    const auto [design, residuals] = whitened(fit);
    const auto [kept, fresh] = regression_.filter(fit.solved.memory);
    const std::vector<double>& times = fitter_.times_;
    const Vector& scales = fitter_.scales_;
    Vector shared = Vector::Zero(design.cols());
    Vector with_terms(design.cols());
    double own = 0;
    double pull = 0;
    std::pair<double, int> best{4 * fit.solved.square_sum / fit.solved.dof, kNone};
    for (int k = count(times) - 1; k >= 1; --k) {
      const double first = scales[k] / fresh[k];
      const double gain = square(pull + first * residuals[k]);
      const double whole = own + square(first);
      with_terms = shared + first * design.row(k).transpose();
      const double open = whole - with_terms.dot(fit.solved.cofactors.lazyProduct(with_terms));
      if (open > 1e-8 * whole && gain / open > best.first) best = {gain / open, k};
      const double later = (scales[k] - kept[k] * scales[k - 1]) / fresh[k];
      shared += later * design.row(k).transpose();
      own += square(later);
      pull += later * residuals[k];
    }
    if (best.second == kNone) return kNone;
    const SeriesTerm term{Type::step, times[best.second]};
    for (int part = 0; part < count(parts_); ++part) {
      if (terms_[parts_[part].columns[0]] == term) return part;
    }
    Vector column = scales;
    column.head(best.second).setZero();
    parts_.push_back({{regression_.add(std::move(column))}});
    terms_.push_back(term);
    return count(parts_) - 1;
  }

  /// Several steps the same way, each of which makes the noise look too large for the others to be confirmed. They are
  /// added on trust while the criterion improves, and stand if the last one is confirmed.
  std::optional<Trial> staircase(const Trial& fit, int step) {
    Trial before = fit;
    for (int added = 1; step != kNone && steps_found(before.columns) < kMostSteps; ++added) {
      std::vector<int> parts = before.parts;
      parts.push_back(step);
      std::optional<Trial> next = trial(std::move(parts));
      if (!next || next->score >= before.score) break;
      const Eigen::ArrayXd sizes = next->solved.coefficients.tail(added);
      if (!(sizes * sizes[0] > 0).all()) break;
      if (confirmed(*next, before)) return next;
      before = std::move(*next);
      step = best_step(before);
    }
    return std::nullopt;
  }

  /// Takes the best model that differs in one part, or else a staircase. False if none is better.
  bool improve(Trial& best) {
    const int step = fitter_.options_.find_steps && steps_found(best.columns) < kMostSteps ? best_step(best) : kNone;
    std::vector<Trial> better;
    for (int part = 0; part < count(parts_); ++part) {
      std::vector<int> parts = best.parts;
      if (std::erase(parts, part) == 0) {
        std::erase_if(parts, [&](int other) { return parts_[part].curve && parts_[other].curve; });
        parts.push_back(part);
      } else if (parts_[part].curve && fitter_.needs_curve_) {
        continue;
      }
      std::optional<Trial> other = trial(std::move(parts));
      if (other && other->score < best.score - 1e-6) better.push_back(std::move(*other));
    }
    std::ranges::sort(better, {}, &Trial::score);
    const auto taken = std::ranges::find_if(better, [&](const Trial& other) { return confirmed(other, best); });
    std::optional<Trial> next = taken != better.end() ? std::move(*taken) : staircase(best, step);
    if (!next) return false;
    best = std::move(*next);
    return true;
  }

  SeriesModel summarise(const Trial& fit) const {
    SeriesModel model = fitter_.frame_;
    model.terms.clear();
    for (const int column : fit.columns) model.terms.push_back(terms_[column]);
    const int size = count(model.terms);
    Vector mean_rate = (model.basis(model.end) - model.basis(model.start)) / (model.end - model.start);
    for (int k = 0; k < size; ++k) mean_rate[k] *= model.terms[k].type == Type::step ? 0 : 1;

    const auto [design, residuals] = whitened(fit);
    // Values without any noise say nothing of its correlation.
    model.rho = fit.solved.square_sum > least_variance_ * model.epochs ? std::tanh(fit.solved.memory) : 0;
    model.sigma_noise = std::sqrt(fit.solved.square_sum / fit.solved.dof);
    model.spikes = static_cast<int>((residuals.array().abs() > 5 * model.sigma_noise).count());
    const Vector influence = design * product(fit.solved.cofactors, mean_rate);
    model.bootstrap_sigma = bootstrap_sigma(influence, residuals, fitter_.options_.bootstrap) *
                            std::sqrt(1.0 * model.epochs / fit.solved.dof);
    const auto [excess, excess_dof] = slow_excess(
        residuals / model.sigma_noise, static_cast<int>(std::ranges::count_if(model.terms, &SeriesTerm::lasting)));
    model.inflation = std::sqrt(excess);

    const Mixture all = mixture(fit);
    model.coefficients = Vector::Zero(size);
    model.covariance = Matrix::Zero(size, size);
    for (const auto& [solved, weight] : all) model.coefficients += weight * solved.coefficients;
    std::vector<Estimate> velocities;
    for (const auto& [solved, weight] : all) {
      const Matrix covariance = excess * solved.square_sum / solved.dof * solved.cofactors;
      const Vector away = solved.coefficients - model.coefficients;
      model.covariance += weight * (covariance + away * away.transpose());
      velocities.push_back({mean_rate.dot(solved.coefficients) + mean_rate[1] * line_[1],
                            std::sqrt(mean_rate.dot(Vector(product(covariance, mean_rate))))});
    }
    model.coefficients.head<2>() += line_;
    model.velocity = model.estimate(mean_rate);
    const int dof = excess_dof > 0 ? excess_dof : fit.solved.dof;
    // The weight on the far side of 0.
    double beyond = 0;
    for (int k = 0; k < count(all); ++k) {
      const double tail = student_tail(velocities[k].value / velocities[k].sigma, dof) / 2;
      beyond += all[k].second * (velocities[k].value * model.velocity.value > 0 ? tail : 1 - tail);
    }
    model.p_value = std::min(1.0, 2 * beyond);
    model.significant = model.p_value < fitter_.options_.alpha;
    model.coverage_factor = std::sqrt(quadratic_form_limit(fitter_.options_.alpha, 1, dof));
    return model;
  }

  const SeriesFitter& fitter_;
  SerialRegression regression_;
  /// One for each column. Those after the response are steps that were found.
  std::vector<SeriesTerm> terms_;
  std::vector<Part> parts_;
  int response_ = 0;
  Vector2 line_;
  double least_variance_ = 0;
};

SeriesFitter::SeriesFitter(std::vector<double> times, std::vector<double> temperatures,
                           const SeriesModelOptions& options, const std::vector<double>& scales)
    : times_(long_enough(std::move(times))),
      temperatures_(std::move(temperatures)),
      scales_(scales.empty() ? Vector::Ones(count(times_)) : Vector(Vector::Map(scales.data(), count(scales)))),
      options_(options),
      regression_(times_),
      frame_{count(times_), times_.front(), times_.back(), regression_.spacing()} {
  required_ = {add_term({Type::chebyshev, 0}), add_term({Type::chebyshev, 1})};
  offer_cycle(kDaySeconds, options.daily, "daily");
  offer_cycle(kYearSeconds, options.yearly, "yearly");
  const bool varies = !temperatures_.empty() && std::ranges::max(temperatures_) > std::ranges::min(temperatures_);
  if (options.temperature == TermUse::always && !varies)
    throw GeometryError("a temperature response needs a column 'temperature' whose values vary");
  if (options.temperature != TermUse::never && varies) {
    frame_.mean_temperature = Eigen::Map<const Vector>(temperatures_.data(), count(temperatures_)).mean();
    const int column = add_term({Type::temperature});
    options.temperature == TermUse::always ? required_.push_back(column) : offered_.push_back({{column}});
  }
  std::vector<double> steps = options.steps;
  std::ranges::sort(steps);
  // Steps in one gap cannot be told apart, and one outside the series does not show.
  auto last = times_.begin();
  for (const double step : steps) {
    const auto after = std::ranges::lower_bound(times_, step);
    if (after != std::exchange(last, after) && after != times_.end()) required_.push_back(add_term({Type::step, step}));
  }
  offer_curves();
}

int SeriesFitter::add_term(const SeriesTerm& term) {
  if (const auto found = std::ranges::find(frame_.terms, term); found != frame_.terms.end())
    return static_cast<int>(found - frame_.terms.begin());
  Vector column(count(times_));
  for (int i = 0; i < count(times_); ++i)
    column[i] = scales_[i] * term_value(frame_, term, times_[i], temperatures_.empty() ? 0 : temperatures_[i]);
  frame_.terms.push_back(term);
  return regression_.add(std::move(column));
}

void SeriesFitter::offer_cycle(double period, TermUse use, std::string_view name) {
  const double span = frame_.end - frame_.start;
  for (const int harmonic : {1, 2}) {
    const bool required = use == TermUse::always && harmonic == 1;
    if (required && span < period / 2)
      throw GeometryError(fmt::format("a {} cycle needs epochs over at least {}, and they span {}", name,
                                      format_duration(period / 2), format_duration(span)));
    if (!required && (use == TermUse::never || span < 0.95 * period)) return;
    const std::vector<int> pair{add_term({Type::cosine, period / harmonic}), add_term({Type::sine, period / harmonic})};
    Matrix phases(count(times_), 2);
    phases << regression_.column(pair[0]).cwiseQuotient(scales_), regression_.column(pair[1]).cwiseQuotient(scales_);
    phases.rowwise() -= phases.colwise().mean().eval();
    const bool covered = spectrum(inner_product(phases, phases)).values[0] > 0.02 * count(times_);
    if (required && !covered)
      throw GeometryError(fmt::format("a {} cycle needs epochs at different phases of it", name));
    if (required) required_.insert(required_.end(), pair.begin(), pair.end());
    if (!required && covered) offered_.push_back({pair});
  }
}

void SeriesFitter::offer_curves() {
  needs_curve_ = options_.chebyshev == TermUse::always || options_.spline == TermUse::always;
  const auto polynomial = [&](int degree) {
    Part part{.curve = true};
    for (int k = 2; k <= degree; ++k) part.columns.push_back(add_term({Type::chebyshev, 1.0 * k}));
    return part;
  };
  for (const int degree : options_.degree > 0 ? std::vector{options_.degree} : std::vector{2, 3, 4, 5}) {
    if (options_.chebyshev != TermUse::never) offered_.push_back(polynomial(degree));
  }
  // A cubic and a B-spline on each inner knot span all the cubic splines with those knots.
  for (const int knots : options_.knots > 0 ? std::vector{options_.knots} : std::vector{1, 3, 7}) {
    if (options_.spline == TermUse::never) break;
    Part& part = offered_.emplace_back(polynomial(3));
    for (int k = 1; k <= knots; ++k) part.columns.push_back(add_term({Type::spline, 1.0 * k, knots}));
  }
}

SeriesModel SeriesFitter::fit(const std::vector<double>& values) const { return Choice(*this, values).run(); }

}  // namespace sightline
