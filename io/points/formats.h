#pragma once

#include "io/points/point_file.h"
#include "io/text/table.h"

// The readers behind `read_point_file`. Each gets the file with its path and its length unit, and throws InputError.

namespace sightline {

/// The names of the columns that a table of points may have, and those of a table of observations.
const std::vector<ColumnNames>& point_vocabulary();
void read_coordinate_table(Table& table, bool repeats, PointFile& file);

/// `x y z` or `x y` on each line, with or without a name in front and a count above.
void read_bare_points(std::string_view text, Decoding& decoding, PointFile& file);

void read_saved_adjustment(const std::string& text, PointFile& file);

/// The measured point sets of QIF 3 results. A point is named after its feature: `BORE_1`, `BORE_2` and so on.
void read_qif_points(const std::string& text, PointFile& file);

/// A cloud's header is text. `bytes` is the whole file if it goes on in binary, and its decoded text if not.
bool is_binary_cloud(std::string_view beginning);
void read_ply(std::string_view bytes, PointFile& file);
void read_pcd(std::string_view bytes, PointFile& file);

}  // namespace sightline
