#include "report/html/tolerance_frames.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <kainjow/mustache.hpp>

#include "core/text.h"

namespace sightline {
namespace {

struct FrameSymbol {
  std::string_view character;
  std::string_view name;
  /// In a square of 16.
  std::string_view path;
};

constexpr auto kFrameSymbols = std::to_array<FrameSymbol>({
    {"⏤", "straightness", "M1 8h14"},
    {"⏥", "flatness", "M1 12l4-8h10l-4 8z"},
    {"○", "roundness", "M2 8a6 6 0 1 0 12 0a6 6 0 1 0-12 0"},
    {"⌭", "cylindricity", "M4 8a4 4 0 1 0 8 0a4 4 0 1 0-8 0M1 13l5-12M10 15l5-12"},
    {"⌒", "profile of a line", "M1 11a7 7 0 0 1 14 0"},
    {"⌓", "profile of a surface", "M1 11a7 7 0 0 1 14 0z"},
    {"∥", "parallelism", "M2 14l6-12M8 14l6-12"},
    {"⟂", "perpendicularity", "M1 14h14M8 14V2"},
    {"∠", "angularity", "M15 13H1l13-9"},
    {"⌖", "position", "M3.5 8a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0-9 0M0 8h16M8 0v16"},
    {"◎", "coaxiality", "M1.5 8a6.5 6.5 0 1 0 13 0a6.5 6.5 0 1 0-13 0M4.5 8a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0"},
    {"⌯", "symmetry", "M4 4h8M1 8h14M4 12h8"},
    {"↗", "circular run-out", "M3 15L12 2l-5 3l4 3z"},
    {"⌰", "total run-out", "M7 2l-4 3l3 2zL1 14h8l6-12l-4 3l3 2l1-5"},
});

}  // namespace

std::string tolerance_frame_html(const std::string& text) {
  using kainjow::mustache::html_escape;
  const std::vector<std::string> boxes = split(printable(text), '|');
  const auto* const symbol = std::ranges::find(kFrameSymbols, boxes.empty() ? "" : boxes[0], &FrameSymbol::character);
  if (symbol == kFrameSymbols.end()) return html_escape(printable(text));
  std::string html =
      fmt::format(R"(<span class=frame><span title="{0}"><svg viewBox="0 0 16 16" role="img" aria-label="{0}">)"
                  R"(<desc>{1}</desc><path d="{2}"/></svg></span>)",
                  symbol->name, symbol->character, symbol->path);
  for (std::size_t box = 1; box < boxes.size(); ++box) html += "<span>" + html_escape(boxes[box]) + "</span>";
  return html + "</span>";
}

}  // namespace sightline
