#pragma once

#include <string>
#include <string_view>

// Spellings of UTF-8 text that look the same. Bytes that are not UTF-8 stay as they are.

namespace sightline {

bool is_ascii(std::string_view text);

/// Letters joined with their accents (NFC), and without the invisible marks that copying brings along.
std::string composed(std::string_view text);

/// Accents apart from their letters (NFD), as macOS names files.
std::string decomposed(std::string_view text);

/// In lower case, without accents, and with plain letters and blanks for their wide and no-break forms.
std::string folded(std::string_view text);

}  // namespace sightline
