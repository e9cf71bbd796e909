#include "monitor/series/series_model.h"

#include <fmt/format.h>

#include <utility>

#include "core/text.h"

namespace sightline {
namespace {

using Type = SeriesTerm::Type;

/// Of the first kind, by its recurrence.
double chebyshev(int degree, double x) {
  double before = x;
  double now = 1;
  for (int k = 0; k < degree; ++k) before = std::exchange(now, 2 * x * now - before);
  return now;
}

double cubic_b_spline(double x) {
  const double r = std::abs(x);
  return r < 1 ? 2.0 / 3 - r * r * (1 - r / 2) : std::pow(std::max(0.0, 2 - r), 3) / 6;
}

}  // namespace

double term_value(const SeriesModel& model, const SeriesTerm& term, double time, double temperature) {
  const double share = (time - model.start) / (model.end - model.start);
  switch (term.type) {
    case Type::chebyshev:
      return chebyshev(static_cast<int>(term.value), 2 * share - 1);
    case Type::spline:
      return cubic_b_spline(share * (term.knots + 1) - term.value);
    case Type::step:
      return time >= term.value ? 1 : 0;
    case Type::cosine:
      return std::cos(kTurn * (time - model.start) / term.value);
    case Type::sine:
      return std::sin(kTurn * (time - model.start) / term.value);
    default:
      return temperature - model.mean_temperature;
  }
}

Vector SeriesModel::basis(double time, std::optional<double> temperature) const {
  Vector values(count(terms));
  for (int k = 0; k < count(terms); ++k)
    values[k] = temperature || terms[k].lasting() ? term_value(*this, terms[k], time, temperature.value_or(0)) : 0;
  return values;
}

Vector SeriesModel::rate(double time) const {
  const double later = time + 1e-5 * (end - start);
  const double earlier = time - 1e-5 * (end - start);
  Vector rates = (basis(later) - basis(earlier)) / (later - earlier);
  for (int k = 0; k < count(terms); ++k) rates[k] *= terms[k].type == Type::step ? 0 : 1;
  return rates;
}

Estimate SeriesModel::estimate(const Vector& weights) const {
  return {weights.dot(coefficients), std::sqrt(std::max(0.0, weights.dot(Vector(product(covariance, weights)))))};
}

std::vector<std::pair<SeriesTerm, Estimate>> SeriesModel::of_type(Type type) const {
  std::vector<std::pair<SeriesTerm, Estimate>> found;
  for (int k = 0; k < count(terms); ++k) {
    if (terms[k].type == type) found.emplace_back(terms[k], estimate(Vector::Unit(count(terms), k)));
  }
  std::ranges::sort(found, {}, [](const auto& entry) { return entry.first.value; });
  return found;
}

std::vector<SeriesCycle> SeriesModel::cycles() const {
  std::vector<SeriesCycle> found;
  for (int k = 0; k < count(terms); ++k) {
    if (terms[k].type != Type::cosine) continue;
    // Its sine follows it.
    const double phase = std::atan2(coefficients[k + 1], coefficients[k]);
    Vector along = Vector::Zero(count(terms));
    along.segment<2>(k) << std::cos(phase), std::sin(phase);
    found.push_back({terms[k].value, estimate(along), start + terms[k].value * wrap_positive(phase) / kTurn});
  }
  return found;
}

std::string SeriesModel::describe() const {
  const int degree = count(of_type(Type::chebyshev)) - 1;
  std::string text = degree == 1 ? "linear" : fmt::format("chebyshev:{}", degree);
  if (const int knots = count(of_type(Type::spline)); knots > 0) text = fmt::format("spline:{}", knots);
  for (const SeriesCycle& cycle : cycles()) {
    text += cycle.period == kDaySeconds    ? " + daily"
            : cycle.period < kDaySeconds   ? " + half-daily"
            : cycle.period == kYearSeconds ? " + yearly"
                                           : " + half-yearly";
  }
  if (!of_type(Type::temperature).empty()) text += " + temperature";
  if (const int steps = count(of_type(Type::step)); steps > 0) text += " + " + counted(steps, "step");
  return text;
}

LimitForecast forecast_limit(const SeriesModel& model, double limit) {
  const Vector level = model.basis(model.end) - model.basis(model.start);
  const Vector rate = model.rate(model.end);
  const Estimate now = model.estimate(level);
  const Estimate speed = model.estimate(rate);
  if (std::abs(now.value) >= limit) return {.reached = true};
  const double k2 = square(model.coverage_factor);
  const double mixed = level.dot(Vector(product(model.covariance, rate)));
  const double lead = square(speed.value) - k2 * square(speed.sigma);
  LimitForecast forecast;
  for (const double side : {limit, -limit}) {
    // The band touches the limit where (gap - speed t)² = k² Var(level + rate t).
    const double gap = side - now.value;
    const double half = gap * speed.value + k2 * mixed;
    const double constant = square(gap) - k2 * square(now.sigma);
    const double root = std::sqrt(square(half) - lead * constant);
    const double first = constant <= 0 ? 0 : constant / (half + root);
    if (first >= 0 && known(first)) forecast.earliest = std::fmin(forecast.earliest, model.end + first);
    if (lead <= 0 || gap * speed.value <= 0) continue;
    forecast.expected = model.end + gap / speed.value;
    forecast.latest = std::fmax(forecast.expected, model.end + (half + root) / lead);
    forecast.earliest = std::fmin(forecast.earliest, forecast.expected);
  }
  return forecast;
}

}  // namespace sightline
