#pragma once

#include <string>

#include "io/text/text_file.h"

namespace sightline {

/// Bytes as UTF-8. UTF-16 and UTF-32 are recognised. What is not Unicode is in the code page that an XML file declares,
/// or else in that of the `decoding`, or else in a guessed one, with a warning. Throws InputError.
std::string to_utf8(const std::string& path, std::string bytes, Decoding& decoding);

}  // namespace sightline
