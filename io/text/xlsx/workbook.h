#pragma once

#include <string>
#include <string_view>

#include "io/text/text_file.h"

namespace sightline::xlsx {

/// One sheet of an .xlsx workbook as delimited text, whose line numbers are its row numbers. `sheet` is its name, or
/// its number from 1; if that is empty, there must be only one visible sheet with a table. A formula counts by the
/// value that was saved with it. Throws InputError.
std::string sheet_text(const std::string& path, std::string_view bytes, const std::string& sheet, Decoding& decoding);

}  // namespace sightline::xlsx
