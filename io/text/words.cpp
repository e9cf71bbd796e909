#include "io/text/words.h"

#include <algorithm>

#include "core/errors.h"
#include "core/text.h"
#include "io/text/text_file.h"

namespace sightline {
namespace {

constexpr const char* kDigitCharacters = "0123456789";

std::string without_number(const std::string& name) {
  const std::size_t last = name.find_last_of(kDigitCharacters);
  return last == std::string::npos
             ? name
             : name.substr(0, name.find_last_not_of(kDigitCharacters, last) + 1) + '\n' + name.substr(last + 1);
}

/// In ascending order; none if counting up from the first does not reach the last soon.
std::vector<std::string> names_between(const std::string& first, const std::string& last) {
  std::vector<std::string> names{first};
  while (names.back() != last && names.size() < 10000) names.push_back(next_name(names.back()));
  return names.back() == last ? names : std::vector<std::string>();
}

}  // namespace

std::vector<std::string> split_words(std::string_view line) {
  if (!is_utf8(line)) throw ValueError("the line is not UTF-8 text; check the terminal's encoding");
  std::vector<std::string> words;
  for (line = trim(line); !line.empty() && line != "#" && !line.starts_with("# "); line = trim(line)) {
    std::string& word = words.emplace_back();
    bool quoted = false;
    for (; !line.empty() && (quoted || (line[0] != ' ' && line[0] != '\t')); line.remove_prefix(1)) {
      quoted = quoted != (line[0] == '"');
      if (line[0] != '"') word += line[0];
    }
    if (quoted) throw ValueError("a quote is not closed; write seconds of arc as arcsec");
    if (word.empty() || printable(word) != word) throw ValueError(quote(word) + " is empty or has a control character");
  }
  return words;
}

std::vector<std::string> expand_ranges(const std::vector<std::string>& words) {
  std::vector<std::string> names;
  for (const std::string& word : words) {
    const std::size_t dots = word.find("..");
    const std::string first = word.substr(0, dots);
    const std::string last = dots == std::string::npos ? "" : word.substr(dots + 2);
    const bool range = !next_name(first).empty() && without_number(first) == without_number(last);
    std::vector<std::string> own = range ? names_between(first, last) : std::vector{word};
    if (own.empty()) std::ranges::reverse(own = names_between(last, first));
    if (own.empty()) throw ValueError(quote(word) + " is no range of up to 10000 names, such as P01..P24");
    names.insert(names.end(), own.begin(), own.end());
  }
  return names;
}

std::string next_name(const std::string& name) {
  std::size_t place = name.find_last_of(kDigitCharacters);
  if (place == std::string::npos) return "";
  std::string next = name;
  for (; next[place] == '9'; --place) {
    next[place] = '0';
    if (place == 0 || next[place - 1] < '0' || next[place - 1] > '9') return next.insert(place, "1");
  }
  ++next[place];
  return next;
}

}  // namespace sightline
