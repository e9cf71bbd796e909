#include "adjust/linear/elimination.h"

#include <map>

namespace sightline {
namespace {

/// A block with more neighbours than this is left to the sparse factorisation, which orders it better.
constexpr int kMostNeighbours = 150;

IndexLists rows_by_block(const Design& design) {
  const std::vector<int> block_of = design.column_blocks();
  return {design.blocks(), [&](const auto& add) {
            std::vector<int> last_row(design.blocks(), kNone);
            for (int row = 0; row < design.rows(); ++row) {
              for (const int column : design.columns_of(row)) {
                const int block = block_of[column];
                if (std::exchange(last_row[block], row) != row) add(block, row);
              }
            }
          }};
}

/// Collects the distinct columns of rows.
class ColumnCollector {
 public:
  explicit ColumnCollector(const Design& design) : design_(design), seen_(design.columns(), 0) {}

  std::vector<int>& collect(std::span<const int> rows) {
    ++round_;
    columns_.clear();
    for (const int row : rows) {
      for (const int column : design_.columns_of(row)) {
        if (std::exchange(seen_[column], round_) != round_) columns_.push_back(column);
      }
    }
    return columns_;
  }

 private:
  const Design& design_;
  std::vector<int> seen_;
  std::vector<int> columns_;
  int round_ = 0;
};

/// The block that each row is eliminated with. Small blocks with few rows go first, and no row serves two.
std::vector<int> choose_owners(const Design& design) {
  const IndexLists rows_of = rows_by_block(design);
  std::vector<int> order = indices(design.blocks());
  std::ranges::stable_sort(order, {}, [&](int block) { return rows_of[block].size(); });
  std::vector<int> owner(design.rows(), kNone);
  ColumnCollector collector(design);
  for (const int block : order) {
    const std::span<const int> own = rows_of[block];
    if (design.block_size(block) > 3 || std::ranges::any_of(own, [&](int row) { return owner[row] != kNone; }))
      continue;
    if (count(own) * 8 > kMostNeighbours || (!own.empty() && count(design.columns_of(own[0])) > 8)) {
      if (count(collector.collect(own)) > kMostNeighbours) continue;
    }
    for (const int row : own) owner[row] = block;
  }
  return owner;
}

SparseLower pattern_of(const std::vector<Elimination::Clique>& cliques, int size) {
  const IndexLists cliques_of(size, [&](const auto& add) {
    for (int clique = 0; clique < count(cliques); ++clique) {
      for (const int unknown : cliques[clique].unknowns) add(unknown, clique);
    }
  });
  SparseLower pattern;
  std::vector<int> seen(size, kNone);
  for (int j = 0; j < size; ++j) {
    for (const int clique : cliques_of[j]) {
      for (const int i : cliques[clique].unknowns) {
        if (i >= j && std::exchange(seen[i], j) != j) pattern.row.push_back(i);
      }
    }
    std::sort(pattern.row.begin() + pattern.start.back(), pattern.row.end());
    pattern.start.push_back(count(pattern.row));
  }
  return pattern;
}

}  // namespace

Elimination::Elimination(const Design& design) : cells(design.blocks()), reduced(design.columns(), kNone) {
  std::vector<int> cell_of = choose_owners(design);
  for (int row = 0; row < design.rows(); ++row) {
    if (const int block = cell_of[row]; block != kNone) {
      cells[block] = {block, design.block_start[block], design.block_size(block)};
    } else if (row > 0 && cell_of[row - 1] >= design.blocks() &&
               std::ranges::equal(design.columns_of(row), design.columns_of(row - 1))) {
      cell_of[row] = cell_of[row - 1];
    } else {
      cell_of[row] = count(cells);
      cells.emplace_back();
    }
  }
  cell_rows = IndexLists(count(cells), [&](const auto& add) {
    for (int row = 0; row < design.rows(); ++row) add(cell_of[row], row);
  });
  for (int block = 0; block < design.blocks(); ++block) {
    cells[block].block = block;
    for (int column = design.block_start[block]; cells[block].size == 0 && column < design.block_start[block + 1];
         ++column) {
      reduced[column] = count(kept);
      kept.push_back(column);
    }
  }

  std::map<std::vector<int>, int> clique_of;
  ColumnCollector collector(design);
  for (int index = 0; index < count(cells); ++index) {
    Cell& cell = cells[index];
    std::vector<int>& unknowns = collector.collect(cell_rows[index]);
    if (cell.block != kNone && cell.size == 0) {
      for (int i = 0; i < design.block_size(cell.block); ++i) unknowns.push_back(design.block_start[cell.block] + i);
    }
    for (int& column : unknowns) column = reduced[column];
    std::erase(unknowns, kNone);
    std::ranges::sort(unknowns);
    const auto [found, added] = clique_of.try_emplace(unknowns, count(cliques));
    if (added) cliques.push_back({unknowns, {}});
    cliques[found->second].cells.push_back(index);
    cell.coupling = coupling_rows;
    if (cell.size > 0) coupling_rows += count(unknowns);
  }
  pattern = pattern_of(cliques, count(kept));
}

}  // namespace sightline
