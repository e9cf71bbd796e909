#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace sightline {

/// Values against one axis, in the units that the labels name. A missing value leaves a gap.
struct Chart {
  enum class Mark : std::uint8_t { line, dashes, dots, bars };
  struct Series {
    /// For the legend; empty for no entry.
    std::string name;
    Mark mark = Mark::line;
    /// `x` ascends. Bars are centred on it.
    std::vector<double> x;
    std::vector<double> y;
    /// Half the width of a band about `y`; or none.
    std::vector<double> band;
    /// An index into the palette: blue, orange, green, purple, black. Lines of the first four also differ in their
    /// dashes.
    int colour = 0;
  };
  /// A horizontal line, such as a limit. One that is far beyond the data is only named at the edge.
  struct Level {
    double y = 0;
    std::string name;
  };

  std::string x_label;
  std::string y_label;
  std::vector<Series> series;
  std::vector<Level> levels;
  /// `x` is a time (see core/time.h).
  bool time_axis = false;
  bool log_x = false;
  bool log_y = false;
  /// In pixels at full size: 960 suits a wide figure, and 340 one of those that stand side by side.
  int width = 960;
  int height = 280;
};

/// An SVG element for a `Figure`, with all text escaped. Long series are thinned without losing their extremes.
std::string draw_chart(const Chart& chart);

}  // namespace sightline
