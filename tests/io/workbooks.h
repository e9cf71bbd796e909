#pragma once

#include <string>
#include <utility>
#include <vector>

namespace sightline::testing {

using Parts = std::vector<std::pair<std::string, std::string>>;

/// The parts of a workbook, from the names of its sheets and the XML within each `<worksheet>`. `formats` are the codes
/// of the styles from 1 on, or the numbers of built-in ones.
Parts workbook_parts(const Parts& sheets, const std::string& strings = "",
                     const std::vector<std::string>& formats = {});

/// `<sheetData>` for rows of cells between commas. What is a number is stored as one.
std::string sheet_data(const std::vector<std::string>& rows);

/// Returns the path.
std::string write_zip(const std::string& path, const Parts& parts);

}  // namespace sightline::testing
