#include "monitor/series/serial_regression.h"

#include "core/lists.h"
#include "core/time_series.h"

namespace sightline {

SerialRegression::SerialRegression(const std::vector<double>& times)
    : spacing_(typical_spacing(times)), order_(indices(count(times))) {
  const auto gap = [&](int i) { return (times[i] - times[i - 1]) / spacing_; };
  order_.erase(order_.begin());
  std::ranges::stable_sort(order_, {}, gap);
  for (int k = 0; k < count(order_); ++k) {
    if (k == 0 || gap(order_[k]) > 1.03 * gap(order_[class_start_.back()])) class_start_.push_back(k);
  }
  class_gap_ = Eigen::ArrayXd::Zero(count(class_start_));
  class_start_.push_back(count(order_));
  for (int c = 0; c < class_gap_.size(); ++c) {
    for (int k = class_start_[c]; k < class_start_[c + 1]; ++k)
      class_gap_[c] += gap(order_[k]) / (class_start_[c + 1] - class_start_[c]);
  }
}

int SerialRegression::add(Vector values) {
  const auto column = std::make_shared<Column>(
      Column{std::move(values), Matrix(count(order_), 3), Matrix(3 * class_gap_.size(), count(columns_) + 1)});
  for (int k = 0; k < count(order_); ++k) {
    const double now = column->values[order_[k]];
    const double before = column->values[order_[k] - 1];
    column->pairs.row(k) << now, before, now - before;
  }
  columns_.push_back(column);
  for (int j = 0; j < count(columns_); ++j) {
    for (int k = 0; k < rows(column->sums); ++k) {
      const int first = class_start_[k / 3];
      const int size = class_start_[k / 3 + 1] - first;
      column->sums(k, j) =
          column->pairs.col(k % 3).segment(first, size).dot(columns_[j]->pairs.col(k % 3).segment(first, size));
    }
  }
  return count(columns_) - 1;
}

Eigen::ArrayXd SerialRegression::losses(double memory) const {
  const double rate = std::log(std::max(std::tanh(memory), 1e-300));
  return class_gap_.unaryExpr([rate](double gap) { return -std::expm1(gap * rate); });
}

std::optional<SerialRegression::Solved> SerialRegression::solve(const std::vector<int>& terms, int response,
                                                                double memory, double least_variance) const {
  // (a - φ b)(a' - φ b') = (1 - φ) a a' - φ (1 - φ) b b' + φ (a - b)(a' - b'), which loses no digits as φ nears 1.
  const Eigen::ArrayXd loss = losses(memory);
  Vector weights(3 * loss.size());
  double volume = 0;
  for (int c = 0; c < loss.size(); ++c) {
    const double kept = 1 - loss[c];
    const double variance = loss[c] * (1 + kept);
    weights.segment<3>(3L * c) = Vector3(loss[c], -kept * loss[c], kept) / variance;
    volume += (class_start_[c + 1] - class_start_[c]) * std::log(variance);
  }
  const auto inner = [&](int i, int j) {
    return columns_[std::max(i, j)]->sums.col(std::min(i, j)).dot(weights) + column(i)[0] * column(j)[0];
  };
  const int size = count(terms);
  Matrix normal(size, size);
  Vector right(size);
  for (int i = 0; i < size; ++i) {
    right[i] = inner(terms[i], response);
    for (int j = 0; j <= i; ++j) normal(i, j) = normal(j, i) = inner(terms[i], terms[j]);
  }
  const std::optional<Matrix> root = whitening(normal);
  if (!root || (root->diagonal().cwiseAbs2().cwiseProduct(normal.diagonal()).array() > 1e9).any()) return std::nullopt;
  const Vector explained = root->lazyProduct(right);
  const double total = inner(response, response);
  Solved solved{memory, root->transpose().lazyProduct(explained), root->transpose().lazyProduct(*root),
                std::max({total - explained.squaredNorm(), 1e-11 * total, least_variance * epochs()}), epochs() - size};
  solved.deviance = epochs() * std::log(solved.square_sum) + volume;
  solved.restricted_deviance =
      solved.dof * std::log(solved.square_sum) + volume - 2 * root->diagonal().array().log().sum();
  return solved;
}

std::pair<Vector, Vector> SerialRegression::filter(double memory) const {
  const Eigen::ArrayXd loss = losses(memory);
  Vector kept = Vector::Zero(epochs());
  Vector fresh = Vector::Ones(epochs());
  for (int c = 0; c < loss.size(); ++c) {
    const double sigma = std::sqrt(loss[c] * (2 - loss[c]));
    for (int k = class_start_[c]; k < class_start_[c + 1]; ++k) {
      kept[order_[k]] = 1 - loss[c];
      fresh[order_[k]] = sigma;
    }
  }
  return {kept, fresh};
}

Matrix SerialRegression::whiten(Matrix columns, double memory) const {
  const auto [kept, fresh] = filter(memory);
  const Eigen::Index rest = epochs() - 1;
  for (auto column : columns.colwise())
    column.tail(rest) =
        (column.tail(rest) - kept.tail(rest).cwiseProduct(column.head(rest))).cwiseQuotient(fresh.tail(rest)).eval();
  return columns;
}

}  // namespace sightline
