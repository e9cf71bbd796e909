#include "io/text/matrix_file.h"

#include <fmt/format.h>

#include "core/errors.h"
#include "core/numbers.h"
#include "core/text.h"
#include "core/units.h"
#include "io/text/decimal_mark.h"
#include "io/text/limits.h"
#include "io/text/records.h"

namespace sightline {
namespace {

/// By the last line, which is whole in a triangle too.
char find_delimiter(std::string_view text, int size) {
  const std::string_view trimmed = trim(text);
  const std::string_view last = trimmed.substr(trimmed.rfind('\n') + 1);
  for (const char delimiter : {';', '|', '\t'}) {
    if (last.find(delimiter) != std::string_view::npos) return delimiter;
  }
  const bool commas = last.find(',') != std::string_view::npos;
  return commas && size > 1 &&
                 (last.find('.') != std::string_view::npos || last.find(' ') == std::string_view::npos ||
                  last.find(", ") != std::string_view::npos)
             ? ','
             : ' ';
}

bool is_labels(const std::vector<std::string_view>& cells) { return std::ranges::none_of(cells, stands_for_number); }

void read_row(std::vector<std::string_view> cells, int line, int row, int size, DecimalMark& decimal,
              std::vector<double>& matrix) {
  while (cells.back().empty()) cells.pop_back();
  if (row >= size || (count(cells) != size && count(cells) != row + 1)) {
    throw ValueError(fmt::format("row {} has {}", row + 1, counted(count(cells), "number")));
  }
  matrix.resize(static_cast<std::size_t>(row + 1) * size, kMissing);
  const auto at = [&](int i, int j) -> double& { return matrix[static_cast<std::size_t>(i) * size + j]; };
  for (int column = 0; column < count(cells); ++column)
    at(row, column) = parse_number(decimal.with_point(cells[column], line));
  if (at(row, row) < 0) throw ValueError(fmt::format("the variance in column {} is negative", row + 1));
  for (int column = 0; column < row; ++column) {
    if (std::abs(at(row, column) - at(column, row)) > 1e-3 * std::sqrt(at(row, row) * at(column, column))) {
      throw ValueError(fmt::format("row {0}, column {1} differs from row {1}, column {0}", row + 1, column + 1));
    }
    at(column, row) = at(row, column);
  }
}

}  // namespace

std::vector<double> read_covariance_matrix(const std::string& path, int size, const std::string& what,
                                           Decoding& decoding) {
  if (size > limits::kColumns) {
    throw InputError(path, 0,
                     fmt::format("a matrix has {} rows at most, and {} need {}; give each its own sigmas",
                                 limits::kColumns, what, size));
  }
  const std::string text = read_text(path, decoding);
  Records records(text, find_delimiter(text, size));
  DecimalMark decimal(decoding.decimal_mark);
  std::vector<double> matrix;
  try {
    int row = 0;
    while (records.next()) {
      if (row > 0 || !is_labels(records.cells()))
        read_row(records.cells(), records.line(), row++, size, decimal, matrix);
    }
    if (row < size) throw ValueError("it ends after " + counted(row, "row"));
  } catch (const ValueError& error) {
    throw InputError(
        path, records.line(),
        fmt::format("{0}; a symmetric matrix of {1} by {1} is expected, for {2}", error.what(), size, what));
  }
  decimal.conclude(path, records.delimiter(), decoding.warnings);
  return matrix;
}

}  // namespace sightline
