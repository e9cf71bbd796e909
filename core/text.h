#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace sightline {

/// Without leading and trailing blanks, no-break spaces among them.
std::string_view trim(std::string_view text);

/// ASCII letters in lower case; other bytes unchanged.
std::string lower(std::string_view text);

/// The trimmed parts between separators.
std::vector<std::string> split(std::string_view text, char separator);

/// Whether it is nothing but one to nine digits, and so fits an `int`.
bool is_whole(std::string_view text);

/// Control characters as `\xNN`, so that a user's text cannot steer a terminal.
std::string printable(std::string_view text);

/// A user's text for a message: printable, shortened and in quotes.
std::string quote(std::string_view text);

/// "A, B, C and 4 more".
std::string list_names(const std::vector<std::string>& names, int most = 12);

/// "1 point", "2 points".
std::string counted(int number, std::string_view noun);

/// "; did you mean 'x'?" for the candidate that `word` is a likely misspelling of, or nothing.
std::string did_you_mean(std::string_view word, const std::vector<std::string>& candidates);

/// `did_you_mean`, or else "; expected one of a, b, c".
std::string expected_one_of(std::string_view word, const std::vector<std::string>& candidates);

}  // namespace sightline
