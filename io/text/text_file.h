#pragma once

#include <map>
#include <string>
#include <vector>

#include "core/diagnostics.h"
#include "io/text/dates.h"
#include "io/text/file_bytes.h"

namespace sightline {

struct Setting;

/// How files are read, and what there was to say about them.
struct Decoding {
  /// The code page of files that are not Unicode. Empty: it is guessed, with a warning.
  std::string encoding;
  /// The name or the number of a workbook's sheet. Empty: the only one that holds a table.
  std::string sheet;
  /// The names for tables with no header, by what the table is for; those under "" serve for any.
  std::map<std::string, std::vector<std::string>, std::less<>> columns;
  /// `.` or `,`; 0 if each file has to show it.
  char decimal_mark = 0;
  DateOrders date_orders = kAnyDateOrder;
  Diagnostics warnings;

  /// Takes in those of the `decoding_keys` that the settings have.
  void configure(const Setting& settings);
  /// None if no names are given for such a table.
  std::vector<std::string> columns_for(std::string_view purpose) const;
};

/// The keys at the top of any settings that say how files are read, and `others`.
std::vector<std::string> decoding_keys(std::vector<std::string> others = {});

/// Those of them that the settings have, as overrides that hand them on to the reader of a table for this purpose.
std::vector<std::string> decoding_overrides(const Setting& settings, std::string_view purpose);

/// The one place where input is decoded: a file as composed UTF-8 (NFC) with `\n` line ends and no byte-order mark.
/// A sheet of a workbook, `book.xlsx` or `book.xlsx#SHEET`, comes as a line for each row, with `|` between its cells.
/// Throws InputError, also past the limits of limits.h.
std::string read_text(const std::string& path, Decoding& decoding, Content content = Content::text);

/// The file of a path that may end in `#SHEET`.
std::string without_sheet(const std::string& path);

bool is_utf8(std::string_view text);

}  // namespace sightline
