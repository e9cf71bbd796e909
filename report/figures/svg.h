#pragma once

#include <string>
#include <string_view>

// What the reports' drawings share. A user's words stay text in them.

namespace sightline {

/// The opening tag. `label` is read out in the place of the picture.
std::string begin_svg(double width, double height, const std::string& label);

/// `css_class` is one of report.css, and `anchor` is `start`, `middle` or `end`.
std::string svg_text(double x, double y, const std::string& words, std::string_view css_class, std::string_view anchor);

std::string svg_path(std::string_view css_class, const std::string& data);

}  // namespace sightline
