#pragma once

#include <vector>

#include "adjust/linear/design.h"
#include "adjust/linear/sparse_ldl.h"
#include "core/lists.h"

namespace sightline {

/// Which blocks of a design are eliminated one by one (targets, as a rule), and the pattern of the reduced system
/// that is left (stations, as a rule). It depends on the pattern of the design alone.
struct Elimination {
  /// An eliminated block with its rows, a kept block without rows, or rows that touch no eliminated block.
  struct Cell {
    int block = kNone;
    /// The eliminated columns: 0 to 3.
    int first_column = 0;
    int size = 0;
    /// Where its columns' coupling to the clique begins, in rows of three numbers.
    int coupling = 0;
  };
  /// Cells that touch the same kept columns, as targets seen from the same stations do. They are worked on together.
  struct Clique {
    /// Ascending indices into the reduced system.
    std::vector<int> unknowns;
    std::vector<int> cells;
  };

  explicit Elimination(const Design& design);

  std::vector<Cell> cells;
  IndexLists cell_rows;
  std::vector<Clique> cliques;
  /// The reduced index of each column (`kNone` if eliminated), and the other way round.
  std::vector<int> reduced;
  std::vector<int> kept;
  SparseLower pattern;
  int coupling_rows = 0;
};

}  // namespace sightline
