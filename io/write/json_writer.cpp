#include "io/write/json_writer.h"

#include <fmt/format.h>

#include <algorithm>

#include "io/text/text_file.h"

namespace sightline {

void JsonWriter::value(std::string_view text) {
  separate();
  out_ << '"';
  if (std::ranges::all_of(text, [](char c) { return c >= ' ' && c <= '~' && c != '"' && c != '\\'; })) {
    out_ << text << '"';
    return;
  }
  // A file name need not be UTF-8; its other bytes are then written as Latin-1.
  const bool unicode = is_utf8(text);
  for (const char c : text) {
    const auto byte = static_cast<unsigned char>(c);
    if (c == '"' || c == '\\') {
      out_ << '\\' << c;
    } else if (byte < 0x20 || (byte >= 0x80 && !unicode)) {
      out_ << fmt::format("\\u{:04x}", byte);
    } else {
      out_ << c;
    }
  }
  out_ << '"';
}

void JsonWriter::new_line(int indent) { out_ << std::string_view("\n    ").substr(0, 1 + 2 * indent); }

void JsonWriter::open(char bracket) {
  separate();
  out_ << bracket;
  ++depth_;
  first_ = true;
}

void JsonWriter::close(char bracket) {
  if (--depth_ < 2 && !first_) new_line(depth_);
  out_ << bracket;
  first_ = false;
  if (depth_ == 0) out_ << '\n';
}

}  // namespace sightline
