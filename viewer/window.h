#pragma once

#include <string>
#include <vector>

#include "viewer/overlay.h"

// All that needs Open3D.

namespace sightline::viewer {

struct Show {
  std::vector<Picture> pictures;
  Stage stage{pictures};
  Look look{stage.magnification};
  /// The picture that is shown first.
  int current = count(pictures) - 1;
  /// Of the camera: where it stands, clockwise from north, and how high.
  double azimuth = 205 * kDegree;
  double elevation = 28 * kDegree;
  int width = 1280;
  int height = 800;
  /// The part's model, from the stage's centre.
  Solids model;
};

/// An STL or PLY mesh in the frame of the pictures. Throws InputError.
Solids read_model(const std::string& path, double unit, const Stage& stage);

/// PLY or glTF, by the extension.
void export_scene(const Show& show, const std::string& path);

/// These two return false if there is no display.
bool render(Show show, Image& image);
bool open_window(Show show);

}  // namespace sightline::viewer
