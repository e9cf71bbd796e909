#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "core/diagnostics.h"
#include "io/text/text_file.h"

namespace sightline {

/// The lines of a stream of commands, each as soon as its end has come. They are decoded as a file's are, but a code
/// page is guessed from the lines that arrive together, since no later ones can be waited for.
class CommandLines {
 public:
  /// `name` stands for the stream in messages, and `encoding` is that of a `Decoding`.
  CommandLines(std::string name, std::string encoding)
      : name_(std::move(name)), decoding_{.encoding = std::move(encoding)} {}

  /// The lines that these bytes complete, empty ones too. No bytes end the stream, and its last line.
  /// Throws InputError for what is no text and for a line of over 1 MB, which are then dropped.
  std::vector<std::string> take(std::string_view bytes);
  /// The same for what a readable descriptor has. One that cannot be read has ended, as under `nohup`.
  std::vector<std::string> read_from(int descriptor);

  bool ended() const { return ended_; }
  /// Those that have come since the last call.
  Diagnostics take_warnings();

 private:
  /// How many of the pending bytes make whole lines. The first `searched` are known to hold no line end.
  std::size_t whole_lines(std::size_t searched) const;
  std::string decoded(std::string_view bytes);
  std::vector<std::string> lines_of(const std::string& text);

  std::string name_;
  Decoding decoding_;
  /// How the stream writes a line feed, once its first bytes have shown that; and its byte-order mark, if it is wide.
  std::string_view line_feed_;
  std::string_view mark_;
  std::string pending_;
  int lines_ = 0;
  bool after_return_ = false;
  bool ended_ = false;
};

}  // namespace sightline
