#include "core/text.h"

#include <fmt/format.h>

#include <algorithm>

#include "core/lists.h"

namespace sightline {
namespace {

constexpr std::string_view kNoBreakSpace = "\xC2\xA0";

bool is_blank(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }

/// Edit distance in which swapping two neighbours is one edit.
int edit_distance(std::string_view a, std::string_view b) {
  std::vector<int> before;
  std::vector<int> previous = indices(count(b) + 1);
  for (int i = 1; i <= count(a); ++i) {
    std::vector<int> row(previous.size(), i);
    for (int j = 1; j <= count(b); ++j) {
      row[j] = std::min({previous[j] + 1, row[j - 1] + 1, previous[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) row[j] = std::min(row[j], before[j - 2] + 1);
    }
    before = std::move(previous);
    previous = std::move(row);
  }
  return previous.back();
}

}  // namespace

std::string_view trim(std::string_view text) {
  while (!text.empty()) {
    if (is_blank(text.front())) {
      text.remove_prefix(1);
    } else if (is_blank(text.back())) {
      text.remove_suffix(1);
    } else if (text.starts_with(kNoBreakSpace)) {
      text.remove_prefix(kNoBreakSpace.size());
    } else if (text.ends_with(kNoBreakSpace)) {
      text.remove_suffix(kNoBreakSpace.size());
    } else {
      break;
    }
  }
  return text;
}

std::string lower(std::string_view text) {
  std::string result(text);
  for (char& c : result) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return result;
}

std::vector<std::string> split(std::string_view text, char separator) {
  std::vector<std::string> parts;
  while (true) {
    const std::size_t end = text.find(separator);
    parts.emplace_back(trim(text.substr(0, end)));
    if (end == std::string_view::npos) return parts;
    text.remove_prefix(end + 1);
  }
}

bool is_whole(std::string_view text) {
  return !text.empty() && text.size() < 10 && text.find_first_not_of("0123456789") == std::string_view::npos;
}

std::string printable(std::string_view text) {
  std::string result;
  for (const char c : text) {
    const auto byte = static_cast<unsigned char>(c);
    if (byte < 0x20 || byte == 0x7F) {
      result += fmt::format("\\x{:02x}", byte);
    } else {
      result += c;
    }
  }
  return result;
}

std::string quote(std::string_view text) {
  std::size_t length = 60;
  if (text.size() <= length) return "'" + printable(text) + "'";
  while (length > 0 && (static_cast<unsigned char>(text[length]) & 0xC0U) == 0x80U) --length;
  return "'" + printable(text.substr(0, length)) + "...'";
}

std::string list_names(const std::vector<std::string>& names, int most) {
  std::string result;
  for (int i = 0; i < std::min(most, count(names)); ++i) result += (i > 0 ? ", " : "") + printable(names[i]);
  if (count(names) > most) result += fmt::format(" and {} more", count(names) - most);
  return result;
}

std::string counted(int number, std::string_view noun) {
  return fmt::format("{} {}{}", number, noun, number == 1 ? "" : "s");
}

std::string did_you_mean(std::string_view word, const std::vector<std::string>& candidates) {
  const std::string wanted = lower(word);
  int least = 1 + std::min(3, (count(word) + 1) / 3);
  std::string suggestion;
  for (const std::string& candidate : candidates) {
    if (std::abs(count(candidate) - count(word)) >= least) continue;
    const int distance = edit_distance(wanted, lower(candidate));
    if (distance < least) {
      least = distance;
      suggestion = "; did you mean " + quote(candidate) + "?";
    }
  }
  return suggestion;
}

std::string expected_one_of(std::string_view word, const std::vector<std::string>& candidates) {
  const std::string suggestion = did_you_mean(word, candidates);
  return suggestion.empty() ? "; expected one of " + list_names(candidates, 30) : suggestion;
}

}  // namespace sightline
