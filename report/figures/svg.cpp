#include "report/figures/svg.h"

#include <fmt/format.h>

#include <kainjow/mustache.hpp>

#include "core/text.h"

namespace sightline {
namespace {

std::string escaped(const std::string& words) { return kainjow::mustache::html_escape(printable(words)); }

}  // namespace

std::string begin_svg(double width, double height, const std::string& label) {
  return fmt::format(R"(<svg viewBox="0 0 {:.0f} {:.0f}" role="img" aria-label="{}">)", width, height, escaped(label));
}

std::string svg_text(double x, double y, const std::string& words, std::string_view css_class,
                     std::string_view anchor) {
  return fmt::format(R"(<text class="{}" x="{:.1f}" y="{:.1f}" text-anchor="{}">{}</text>)", css_class, x, y, anchor,
                     escaped(words));
}

std::string svg_path(std::string_view css_class, const std::string& data) {
  return fmt::format(R"(<path class="{}" d="{}"/>)", css_class, data);
}

}  // namespace sightline
