#pragma once

#include <string>
#include <vector>

namespace sightline {

/// The words of a typed command. Double quotes keep blanks in a word, and `# ` begins a comment.
/// Throws ValueError for a quote that is not closed and for a control character.
std::vector<std::string> split_words(std::string_view line);

/// Writes out ranges: `P08..P11` is P08, P09, P10 and P11. Throws ValueError for one of over 10,000 names.
std::vector<std::string> expand_ranges(const std::vector<std::string>& words);

/// The name with its last number raised by one, keeping its width; empty if it has none.
std::string next_name(const std::string& name);

}  // namespace sightline
