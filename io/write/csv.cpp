#include "io/write/csv.h"

namespace sightline {

std::string csv_cell(std::string_view text) {
  // A text that has its own apostrophes there gets one more, since the reader takes one off.
  const std::size_t first = text.find_first_not_of('\'');
  std::string cell = first != std::string_view::npos && text.find_first_of("=+-@\t\r") == first ? "'" : "";
  for (const char c : text) cell.append(c == '"' ? 2 : 1, c);
  return text.find_first_of(",;\"\t\r\n") != std::string_view::npos || text.starts_with('#') ? '"' + cell + '"' : cell;
}

}  // namespace sightline
