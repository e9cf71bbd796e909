#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "viewer/solids.h"

namespace sightline::viewer {

/// Pixels row by row from the top, each as blue, green, red and alpha, with the colours multiplied by alpha.
struct Image {
  int width = 0;
  int height = 0;
  std::vector<std::uint8_t> bytes = std::vector<std::uint8_t>(4UL * width * height);
};

/// The width of the legend at the right edge, and the height of the title.
inline constexpr int kPanelWidth = 270;
inline constexpr int kTitleHeight = 58;

struct Screen {
  int width = 0;
  int height = 0;
  /// From a place in the picture to pixels.
  std::function<Vector2(const Vector3&)> project;
  double pixels_per_metre = 1;
};

/// All that is flat: markers, labels, the title, the legend, the magnification and the axes. `position` says which of
/// several pictures this is.
Image draw_overlay(const Picture& picture, const Look& look, const Screen& screen, const std::string& position);

/// The bytes of a PNG file.
std::string encode_png(Image image);

}  // namespace sightline::viewer
