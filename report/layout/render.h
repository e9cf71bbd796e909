#pragma once

#include "io/write/output.h"
#include "report/layout/document.h"
#include "report/layout/style.h"

namespace sightline {

/// The first rows of a sheet as text, with the heading as row 0. Columns beyond `detail`, and empty ones, are dropped.
struct Grid {
  Grid(const Sheet& sheet, const Style& style, Detail detail, int most_rows);

  std::vector<std::vector<std::string>> rows;
  std::vector<bool> numeric;
  std::vector<bool> frames;
};

void write_text(const Document& document, const Style& style, Output& out);

/// In metres and radians, at full precision.
void write_csv(const Sheet& sheet, Output& out);

}  // namespace sightline
