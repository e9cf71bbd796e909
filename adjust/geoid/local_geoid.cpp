#include "adjust/geoid/local_geoid.h"

#include <fmt/format.h>

#include <set>

#include "adjust/geoid/covariance_estimation.h"
#include "core/distributions.h"
#include "core/errors.h"
#include "core/lists.h"
#include "core/text.h"

namespace sightline {
namespace {

/// Their covariance matrix takes 1.2 GB.
constexpr int kMostFieldValues = 12000;
constexpr int kLeastFieldPlaces = 10;

FieldData field_data_of(const std::vector<FieldValue>& given) {
  FieldData data{{}, Vector(count(given)), Vector(count(given)), Vector2::Zero()};
  data.functionals.reserve(given.size());
  for (int i = 0; i < count(given); ++i) {
    data.functionals.push_back({given[i].place, given[i].quantity});
    data.values[i] = given[i].value * in_slope_units(given[i].quantity);
    data.sigmas[i] = given[i].sigma * in_slope_units(given[i].quantity);
    data.centre += given[i].place / count(given);
  }
  return data;
}

void require_enough(const std::vector<FieldValue>& given, const PotentialCovariance& function) {
  if (given.empty()) throw GeometryError("there are no values of n, xi, eta or dg");
  if (count(given) > kMostFieldValues)
    throw GeometryError(fmt::format("there are {} values, and {} is the most; thin them, or take a smaller region",
                                    given.size(), kMostFieldValues));
  std::set<std::pair<double, double>> places;
  for (const FieldValue& value : given) places.emplace(value.place.x(), value.place.y());
  if (count(places) < kLeastFieldPlaces && !known(function.sigma_gravity + function.depth))
    throw GeometryError(
        fmt::format("too few data: estimating the covariance function needs values at {} places, and there "
                    "are {}. Add values, or give its sigma and depth",
                    kLeastFieldPlaces, places.size()));
}

std::vector<Functional> functionals_at(const std::vector<Vector2>& places, int first, int end) {
  std::vector<Functional> all;
  for (const Vector2& place : places) {
    for (int quantity = first; quantity < end; ++quantity) all.push_back({place, static_cast<FieldQuantity>(quantity)});
  }
  return all;
}

/// East runs fastest.
std::vector<Vector2> lattice(const Vector2& corner, const Vector2& spacing, const Eigen::Array2i& size) {
  std::vector<Vector2> places;
  for (int row = 0; row < size.y(); ++row) {
    for (int column = 0; column < size.x(); ++column)
      places.emplace_back(corner + spacing.cwiseProduct(Vector2(column, row)));
  }
  return places;
}

}  // namespace

LocalGeoid::LocalGeoid(const std::vector<FieldValue>& given, const GeoidOptions& options) {
  require_enough(given, options.covariance);
  const FieldData data = field_data_of(given);
  centre = data.centre;
  values.reserve(given.size());
  for (const FieldValue& value : given) values.push_back({value});
  // A real field has more peaks than a normal distribution, so the limit is never low.
  limit = std::max(4.5, normal_limit(level_for_each(options.alpha, count(given))));
  solve(data, options);
  std::vector<std::string> blunders;
  double squares = 0;
  int checked = 0;
  for (const CheckedValue& value : values) {
    if (value.blunder)
      blunders.push_back(
          fmt::format("{} of {}", kFieldQuantityNames[static_cast<int>(value.quantity)], printable(value.id)));
    if (!known(value.miss.value) || (value.blunder && options.reject_blunders)) continue;
    squares += square(value.miss.value / value.miss.sigma);
    ++checked;
  }
  if (checked > 0) left_out_ratio = std::sqrt(squares / checked);
  for (int quantity = 0; quantity < kFieldQuantities; ++quantity) {
    const Vector row = trend_row({centre, static_cast<FieldQuantity>(quantity)}, centre).transpose() /
                       in_slope_units(static_cast<FieldQuantity>(quantity));
    trend[quantity] = {row.dot(collocation_->trend()),
                       sigma_scale() * std::sqrt(row.dot(collocation_->trend_covariance() * row))};
  }
  if (!blunders.empty())
    warnings.add("field_blunders",
                 fmt::format("these disagree with the other values, and are {}: {}. Check them: each is a "
                             "blunder, or a local mass that nothing else shows",
                             options.reject_blunders ? "left out" : "kept", list_names(blunders)));
  if (left_out_ratio > 1.3)
    warnings.add("sigmas_scaled",
                 fmt::format("the leave-one-out residuals are {:.2f} times their sigmas, so the sigmas "
                             "of the results are multiplied by that",
                             left_out_ratio));
}

void LocalGeoid::solve(const FieldData& all, const GeoidOptions& options) {
  std::vector<int> used = indices(count(values));
  for (int round = 0;; ++round) {
    const FieldData data = all.subset(used);
    covariance = estimate_potential_covariance(data, options.covariance);
    collocation_.reset();
    collocation_ = std::make_shared<FieldCollocation>(data, covariance);
    // With a covariance function that is given too small, everything would be a blunder.
    FieldCollocation::LeftOut left_out = collocation_->leave_one_out(kInfinity);
    std::vector<double> sizes;
    for (int k = 0; k < count(used); ++k) {
      if (known(left_out.misses[k])) sizes.push_back(std::abs(left_out.misses[k]) / left_out.sigmas[k]);
    }
    if (round < 3 && !sizes.empty())
      left_out = collocation_->leave_one_out(limit * std::max(1.0, median(sizes) / 0.6745));
    for (int k = 0; k < count(used); ++k) {
      const double unit = in_slope_units(values[used[k]].quantity);
      values[used[k]].miss = {left_out.misses[k] / unit, left_out.sigmas[k] / unit};
    }
    for (const int k : left_out.blunders) values[used[k]].blunder = true;
    if (!options.reject_blunders || (left_out.blunders.empty() && (round > 3 || !readmit(all))))
      return find_undetermined(data);
    used = indices(count(values));
    std::erase_if(used, [&](int value) { return values[value].blunder; });
  }
}

bool LocalGeoid::readmit(const FieldData& all) {
  bool any = false;
  for (int i = 0; i < count(values); ++i) {
    CheckedValue& own = values[i];
    if (!own.blunder) continue;
    const double unit = in_slope_units(own.quantity);
    own.miss = {own.value - collocation_->predict({all.functionals[i]})[0] / unit,
                std::sqrt(collocation_->variances({all.functionals[i]})[0] / square(unit) + square(own.sigma))};
    own.blunder = std::abs(own.miss.value) > limit * own.miss.sigma;
    any = any || !own.blunder;
  }
  return any;
}

void LocalGeoid::find_undetermined(const FieldData& data) {
  // Of the tilt, in units that make a geoid height at the edge count as much as a deflection.
  const double reach = std::max(extent_of(data), 1.0);
  Matrix3 normal = Matrix3::Zero();
  for (const Functional& own : data.functionals) {
    const Vector2 arm = (own.place - centre) / reach;
    const Vector3 row = std::array<Vector3, 4>{
        {{1, arm.x(), arm.y()}, {0, 0, 1}, {0, 1, 0}, {0, 0, 0}}}[static_cast<int>(own.quantity)];
    normal += row * row.transpose();
    determined[static_cast<int>(FieldQuantity::dg)] |= own.quantity == FieldQuantity::dg;
  }
  const Matrix open = pseudo_inverse(normal, 0, 1e-6).null_space;
  const auto is_fixed = [&](int term) { return columns(open) == 0 || open.row(term).norm() < 0.01; };
  determined = {columns(open) == 0, is_fixed(2), is_fixed(1), determined[3]};
  const std::string wide = "; their sigmas are those of the whole Earth's field";
  if (!determined[1] || !determined[2]) {
    warnings.add("geoid_undetermined",
                 "the data cannot determine the tilt of the geoid, and so neither n nor the deflections" + wide +
                     ". Add xi and eta at one place, or geoid heights at three that are not in line");
  } else if (!determined[0]) {
    warnings.add("geoid_level_open",
                 "the data cannot determine the level of n" + wide +
                     ", but their differences hold. Add one geoid height, if only n = 0 at a place of your choice");
  }
  if (!determined[3])
    warnings.add("gravity_level_open", "without a gravity value, the data cannot determine the level of dg" + wide +
                                           ", but their differences hold");
}

std::vector<FieldEstimates> LocalGeoid::predict(const std::vector<Vector2>& places) const {
  const std::vector<Functional> wanted = functionals_at(places, 0, kFieldQuantities);
  const Vector predicted = collocation_->predict(wanted);
  const Vector variances = collocation_->variances(wanted);
  std::vector<FieldEstimates> all(places.size());
  for (int k = 0; k < count(wanted); ++k) {
    const double unit = in_slope_units(wanted[k].quantity);
    all[k / kFieldQuantities][k % kFieldQuantities] = {predicted[k] / unit,
                                                       sigma_scale() * std::sqrt(variances[k]) / unit};
  }
  return all;
}

GeoidGrid LocalGeoid::grid(const Vector2& low, const Vector2& high) const {
  const Eigen::Array2i size = ((high - low).array() * 8 / covariance.depth).ceil().max(16).min(200).cast<int>() + 1;
  GeoidGrid::Nodes nodes{low, (high - low).array() / (size - 1).cast<double>()};
  const Matrix found =
      collocation_->predict(functionals_at(lattice(low, nodes.spacing, size), 0, 3)).reshaped(3, size.prod());
  nodes.heights = found.row(0).reshaped(size.x(), size.y());
  nodes.xi = found.row(1).reshaped(size.x(), size.y());
  nodes.eta = found.row(2).reshaped(size.x(), size.y());
  // The sigmas change slowly and take long, so each node gets the nearest of a coarser grid.
  const Eigen::Array2i coarse = size.min(25);
  const Vector variances = collocation_->variances(
      functionals_at(lattice(low, (high - low).array() / (coarse - 1).cast<double>(), coarse), 1, 3));
  nodes.sigma_deflection.resize(size.x(), size.y());
  for (int node = 0; node < size.prod(); ++node) {
    const Eigen::Array2i at(node % size.x(), node / size.x());
    const Eigen::Array2i near = (at * (coarse - 1) + size / 2) / (size - 1);
    const int index = std::min(near.y(), coarse.y() - 1) * coarse.x() + std::min(near.x(), coarse.x() - 1);
    nodes.sigma_deflection(at.x(), at.y()) = sigma_scale() * std::sqrt(variances.segment<2>(2L * index).maxCoeff());
  }
  return GeoidGrid(std::move(nodes));
}

}  // namespace sightline
