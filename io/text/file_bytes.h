#pragma once

#include <cstdint>
#include <string>

namespace sightline {

enum class Content : std::uint8_t { text, settings, binary };

/// A whole file or stream. One that is too large is refused, and so is text with too long a line or too many lines;
/// a large file is refused before it takes any memory. Throws InputError.
std::string read_bytes(const std::string& path, Content content);

/// The beginning of a regular file; nothing of anything else.
std::string leading_bytes(const std::string& path, std::size_t most);

}  // namespace sightline
