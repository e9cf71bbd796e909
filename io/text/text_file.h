#pragma once

#include <string>
#include <vector>

namespace sightline {

/// How files are read, and what there was to say about them.
struct Reading {
  /// The code page of files that are not Unicode. Empty: Windows-1252, with a warning.
  std::string encoding;
  std::vector<std::string> warnings;
};

/// The one place where input is decoded: a file as UTF-8 with `\n` line ends and no byte-order mark.
/// UTF-16 and UTF-32 are recognised, and the encoding that an XML file declares is obeyed. Throws InputError.
std::string read_text(const std::string& path, Reading& reading);

bool is_utf8(std::string_view text);

}  // namespace sightline
