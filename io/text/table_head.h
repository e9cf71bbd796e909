#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/text/records.h"

namespace sightline {

/// The names of one column, separated by `|`, the usual one first. Case, accents, blanks, `_` and `-` do not count.
/// Those after `||` count only in a table that has none of those before.
using ColumnNames = std::string_view;

/// What a header says of one column.
struct Heading {
  /// `hz[gon]`, `Hz (gon)`, or with a name of the `vocabulary` also `hz_gon` and `Hz / gon`.
  Heading(std::string_view cell, const std::vector<ColumnNames>& vocabulary);

  /// 2 for one of the first names, 1 for a later one or one with a unit attached, and 0 for none of them.
  int match(ColumnNames names) const;
  bool is_among(const std::vector<ColumnNames>& vocabulary) const;

  std::string written;
  std::string name;
  std::string unit;
  bool unit_attached = false;
};

/// All that stands above the first row of a table.
struct TableHead {
  std::vector<Heading> headings;
  /// Its next record is the first row.
  Records rows;
  /// Of the header; 0 if the names were given.
  int line = 0;
  /// The lines that were passed over as titles, although they may be rows.
  std::vector<std::string> doubtful_titles;
};

/// The header is the line with most names of the `vocabulary`, two at least, and a row of units may follow it. Without
/// one, the `given` names count. The delimiter is the one that fits best. Keeps a view of the text.
std::optional<TableHead> find_table_head(std::string_view text, const std::vector<ColumnNames>& vocabulary,
                                         const std::vector<std::string>& given);

}  // namespace sightline
