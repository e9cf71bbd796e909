#pragma once

#include <string>

namespace sightline {

/// A tolerance frame such as `⌖|⌀0.2 Ⓜ|A` as HTML boxes. Its symbol is drawn, since few fonts have them all. Any other
/// text is only escaped.
std::string tolerance_frame_html(const std::string& text);

}  // namespace sightline
