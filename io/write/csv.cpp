#include "io/write/csv.h"

namespace sightline {

std::string csv_cell(std::string_view text) {
  std::string cell = text.find_first_of("=+-@\t\r") == 0 ? "'" : "";
  for (const char c : text) cell.append(c == '"' ? 2 : 1, c);
  return text.find_first_of(",;\"\t\r\n") != std::string_view::npos || text.starts_with('#') ? '"' + cell + '"' : cell;
}

}  // namespace sightline
