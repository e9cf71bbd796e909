#include "viewer/overlay.h"

#include <cairo.h>
#include <fmt/format.h>

#include <memory>

#include "core/round_numbers.h"
#include "core/text.h"

namespace sightline::viewer {
namespace {

constexpr int kMostLabels = 250;
/// In a larger crowd, ordinary points are specks without a label until the view is near enough.
constexpr int kCrowd = 300;

using Surface = std::unique_ptr<cairo_surface_t, void (*)(cairo_surface_t*)>;

Surface surface_of(Image& image, cairo_format_t format) {
  return {cairo_image_surface_create_for_data(image.bytes.data(), format, image.width, image.height, 4 * image.width),
          cairo_surface_destroy};
}

class Painter {
 public:
  Painter(Image& image, const Picture& picture, const Look& look, const Screen& screen)
      : surface_(surface_of(image, CAIRO_FORMAT_ARGB32)),
        owner_(cairo_create(surface_.get()), cairo_destroy),
        c_(owner_.get()),
        picture_(picture),
        look_(look),
        screen_(screen),
        panel_(screen.width - kPanelWidth) {}

  void paint(const std::string& position) {
    paint_markers();
    paint_axes();
    box(0, 0, panel_, kTitleHeight - 6, {1, 1, 1}, 0.85);
    text({14, 22}, picture_.title + position, 15, true);
    text({14, 43}, picture_.verdict, 14, false);
    paint_legend();
    cairo_surface_flush(surface_.get());
  }

 private:
  void use(const Colour& colour, double alpha = 1) {
    cairo_set_source_rgba(c_, colour[0], colour[1], colour[2], alpha);
  }

  void box(double x, double y, double width, double height, const Colour& colour, double alpha = 1) {
    use(colour, alpha);
    cairo_rectangle(c_, x, y, width, height);
    cairo_fill(c_);
  }

  void path(const Vector2& at, std::initializer_list<Vector2> offsets) {
    cairo_new_sub_path(c_);
    for (const Vector2& offset : offsets) cairo_line_to(c_, at.x() + offset.x(), at.y() + offset.y());
  }

  void stroke(const Colour& colour, double width) {
    use(colour);
    cairo_set_line_width(c_, width);
    cairo_stroke(c_);
  }

  double width_of(const std::string& words, double size, bool bold) {
    cairo_select_font_face(c_, "sans-serif", CAIRO_FONT_SLANT_NORMAL,
                           bold ? CAIRO_FONT_WEIGHT_BOLD : CAIRO_FONT_WEIGHT_NORMAL);
    cairo_set_font_size(c_, size);
    cairo_text_extents_t extents{};
    cairo_text_extents(c_, printable(words).c_str(), &extents);
    return extents.x_advance;
  }

  /// With a white rim, so that it can be read on anything. `align` is the share of it that stands left of `at`.
  void text(const Vector2& at, const std::string& words, double size = 12, bool bold = false, double align = 0) {
    const double left = at.x() - align * width_of(words, size, bold);
    cairo_move_to(c_, left, at.y());
    cairo_text_path(c_, printable(words).c_str());
    cairo_set_line_join(c_, CAIRO_LINE_JOIN_ROUND);
    if (at.x() < panel_) stroke({1, 1, 1}, 3);
    cairo_new_path(c_);
    use(kInk);
    cairo_move_to(c_, left, at.y());
    cairo_show_text(c_, printable(words).c_str());
    cairo_new_path(c_);
  }

  void symbol(const Vector2& at, Symbol kind, const Colour& colour) {
    if (kind == Symbol::line || kind == Symbol::bar || kind == Symbol::arrow) path(at, {{-11, 0}, {11, 0}});
    if (kind == Symbol::arrow) path(at, {{5, -4}, {11, 0}, {5, 4}});
    if (kind == Symbol::ellipse) cairo_arc(c_, at.x(), at.y(), 7, 0, kTurn);
    if (kind >= Symbol::line) return stroke(colour, kind == Symbol::bar ? 4 : 1.6);
    if (kind <= Symbol::dot) cairo_arc(c_, at.x(), at.y(), kind == Symbol::dot ? 2.6 : 1.2, 0, kTurn);
    if (kind == Symbol::square) path(at, {{-3.5, -3.5}, {3.5, -3.5}, {3.5, 3.5}, {-3.5, 3.5}});
    if (kind == Symbol::triangle) path(at, {{0, -8}, {7, 5}, {-7, 5}});
    if (kind == Symbol::diamond) path(at, {{0, -7}, {7, 0}, {0, 7}, {-7, 0}});
    use(colour);
    cairo_fill(c_);
  }

  void paint_markers() {
    std::vector<std::pair<const Picture::Marker*, Vector2>> seen;
    for (const Picture::Marker& marker : picture_.markers) {
      const Vector2 at = screen_.project(marker.position);
      if (at.x() > 0 && at.x() < panel_ && at.y() > 0 && at.y() < screen_.height) seen.emplace_back(&marker, at);
    }
    const bool crowded = count(seen) > kCrowd;
    std::ranges::stable_sort(seen, std::greater(), [](const auto& one) { return one.first->rank; });
    std::vector<std::pair<Vector2, double>> taken;
    for (const auto& [marker, at] : seen) {
      if (!look_.labels || count(taken) == kMostLabels ||
          (marker->rank < 1 && count(seen) > (marker->rank < 0 ? kCrowd / 5 : kCrowd)))
        break;
      place_label(*marker, at, taken);
    }
    for (auto one = seen.rbegin(); one != seen.rend(); ++one) {
      const Picture::Marker& marker = *one->first;
      if (count(seen) <= 10 * kCrowd || marker.rank > 0)
        symbol(one->second,
               crowded && marker.rank < 2 && marker.symbol != Symbol::square
                   ? std::min(marker.symbol, marker.rank > 0 ? Symbol::dot : Symbol::speck)
                   : marker.symbol,
               marker.colour);
    }
  }

  /// At the first corner of its point where it covers no other.
  void place_label(const Picture::Marker& marker, const Vector2& at, std::vector<std::pair<Vector2, double>>& taken) {
    const double width = width_of(marker.label, 12, marker.rank >= 2);
    for (const Vector2& offset : {Vector2(8, -7), Vector2(8, 16), Vector2(-8 - width, -7), Vector2(-8 - width, 16)}) {
      const Vector2 corner = at + offset;
      const auto covers = [&](const std::pair<Vector2, double>& other) {
        return std::abs(other.first.y() - corner.y()) < 13 && corner.x() < other.first.x() + other.second + 3 &&
               other.first.x() < corner.x() + width + 3;
      };
      if (corner.x() + width > panel_ || std::ranges::any_of(taken, covers)) continue;
      taken.emplace_back(corner, width);
      return text(corner, marker.label, 12, marker.rank >= 2);
    }
  }

  void paint_axes() {
    const Vector3 origin = picture_.markers[0].position;
    const Vector2 corner(52, screen_.height - 48);
    for (int axis = 0; axis < 3; ++axis) {
      const Vector2 way =
          screen_.project(origin + Vector3::Unit(axis) * 32 / screen_.pixels_per_metre) - screen_.project(origin);
      if (way.norm() < 3) continue;
      path(corner, {{0, 0}, way});
      stroke(kInk, 1.3);
      text(corner + way + 8 * way.normalized() + Vector2(0, 4), std::string(1, "xyz"[axis]), 12, false, 0.5);
    }
  }

  void ruler(double y, double pixels, const std::string& meaning) {
    text({panel_ + 14, y}, meaning);
    path({panel_ + 14.5, y + 9.5}, {{0, -4}, {0, 0}, {pixels, 0}, {pixels, -4}});
    stroke(kInk, 1);
  }

  void paint_legend() {
    box(panel_, 0, kPanelWidth, screen_.height, {0.96, 0.965, 0.975});
    double y = 26;
    for (const Picture::Key& key : picture_.legend) {
      symbol({panel_ + 25, y - 4}, key.symbol, key.colour);
      text({panel_ + (key.symbol == Symbol::none ? 14 : 44), y}, key.meaning);
      y += 23;
    }
    if (const ColourScale& scale = picture_.scale; !scale.title.empty()) {
      const double least = scale.both_signs ? -scale.reach : 0;
      const int width = kPanelWidth - 28;
      text({panel_ + 14, y + 12}, scale.title);
      for (int x = 0; x < width; ++x)
        box(panel_ + 14 + x, y + 20, 1, 14, scale.at(least + (scale.reach - least) * x / (width - 1)));
      for (const double share : {0.0, 0.5, 1.0}) {
        const double value = least + share * (scale.reach - least);
        text({panel_ + 14 + share * width, y + 49},
             std::abs(value) < 1000 ? fmt::format("{:.3g}", value) : fmt::format("{:.0f}", value), 11, false, share);
      }
      y += 64;
    }
    const double length = round_down(160 / screen_.pixels_per_metre);
    ruler(y + 16, length * screen_.pixels_per_metre,
          fmt::format("{:g} {}", length, picture_.in_metres ? "m" : "units; there is no scale"));
    if (picture_.pointers.empty() && picture_.ellipsoids.empty()) return;
    const double fine = round_down(160 / (screen_.pixels_per_metre * look_.magnification));
    ruler(y + 52, fine * screen_.pixels_per_metre * look_.magnification,
          fmt::format("{:g} {}, magnified {:.0f} times", fine * 1e3, picture_.in_metres ? "mm" : "units/1000",
                      look_.magnification));
  }

  Surface surface_;
  std::unique_ptr<cairo_t, void (*)(cairo_t*)> owner_;
  cairo_t* c_;
  const Picture& picture_;
  const Look& look_;
  const Screen& screen_;
  /// Where the legend begins.
  double panel_;
};

}  // namespace

Image draw_overlay(const Picture& picture, const Look& look, const Screen& screen, const std::string& position) {
  Image image{screen.width, screen.height};
  Painter(image, picture, look, screen).paint(position);
  return image;
}

std::string encode_png(Image image) {
  std::string bytes;
  const auto append = [](void* text, const unsigned char* data, unsigned size) {
    static_cast<std::string*>(text)->append(reinterpret_cast<const char*>(data), size);
    return CAIRO_STATUS_SUCCESS;
  };
  if (cairo_surface_write_to_png_stream(surface_of(image, CAIRO_FORMAT_RGB24).get(), append, &bytes) !=
      CAIRO_STATUS_SUCCESS)
    throw std::runtime_error("the picture cannot be made into a PNG");
  return bytes;
}

}  // namespace sightline::viewer
