#include "io/text/unicode.h"

#include <utf8proc.h>

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <memory>

#include "core/text.h"
#include "io/text/text_file.h"

namespace sightline {
namespace {

/// Sorting accents takes the square of their number, so a longer run of letters beyond ASCII is taken in pieces.
constexpr std::size_t kLongestRun = 1024;

bool is_high(char c) { return static_cast<unsigned char>(c) >= 0x80; }
bool continues(char c) { return (static_cast<unsigned char>(c) & 0xC0U) == 0x80U; }

const utf8proc_uint8_t* bytes_of(std::string_view text) {
  return reinterpret_cast<const utf8proc_uint8_t*>(text.data());
}

void append_mapped(std::string_view run, int options, std::string& result) {
  utf8proc_uint8_t* mapped = nullptr;
  const utf8proc_ssize_t size = utf8proc_map(bytes_of(run), static_cast<utf8proc_ssize_t>(run.size()), &mapped,
                                             static_cast<utf8proc_option_t>(options | UTF8PROC_STABLE));
  const std::unique_ptr<utf8proc_uint8_t, void (*)(void*)> owner(mapped, std::free);
  result += size < 0 ? run : std::string_view(reinterpret_cast<const char*>(mapped), size);
}

/// Maps each run of bytes beyond ASCII, together with the letter before it.
std::string mapped(std::string_view text, int options) {
  std::string result;
  result.reserve(text.size());
  while (!text.empty()) {
    const auto first = static_cast<std::size_t>(std::ranges::find_if(text, is_high) - text.begin());
    if (first == text.size()) break;
    const std::size_t begin = first - (first > 0 ? 1 : 0);
    std::size_t end = first;
    while (end < text.size() && is_high(text[end]) && (end - first < kLongestRun || continues(text[end]))) ++end;
    result += text.substr(0, begin);
    append_mapped(text.substr(begin, end - begin), options, result);
    text.remove_prefix(end);
  }
  return result += text;
}

std::string without(std::string_view text, std::string_view mark) {
  std::string result;
  for (std::size_t at = text.find(mark); at != std::string_view::npos; at = text.find(mark)) {
    result += text.substr(0, at);
    text.remove_prefix(at + mark.size());
  }
  return result += text;
}

}  // namespace

bool is_ascii(std::string_view text) {
  // Eight bytes at a time, since every file comes through here.
  for (std::uint64_t word = 0; text.size() >= sizeof word; text.remove_prefix(sizeof word)) {
    std::memcpy(&word, text.data(), sizeof word);
    if ((word & 0x8080808080808080U) != 0) return false;
  }
  return std::ranges::none_of(text, is_high);
}

bool is_utf8(std::string_view text) {
  if (is_ascii(text)) return true;
  for (std::size_t at = 0; at < text.size();) {
    utf8proc_int32_t letter = 0;
    const utf8proc_ssize_t size =
        is_high(text[at])
            ? utf8proc_iterate(bytes_of(text) + at, static_cast<utf8proc_ssize_t>(text.size() - at), &letter)
            : 1;
    if (size < 0) return false;
    at += size;
  }
  return true;
}

std::string composed(std::string_view text) {
  std::string visible;
  // The byte-order mark, the zero-width space, the word joiner, and the marks of direction.
  for (const std::string_view mark : {"\uFEFF", "\u200B", "\u2060", "\xE2\x80\x8E", "\xE2\x80\x8F"}) {
    if (text.find(mark) == std::string_view::npos) continue;
    visible = without(text, mark);
    text = visible;
  }
  return mapped(text, UTF8PROC_COMPOSE);
}

std::string decomposed(std::string_view text) { return mapped(text, UTF8PROC_DECOMPOSE); }

std::string folded(std::string_view text) {
  return lower(mapped(text, UTF8PROC_COMPOSE | UTF8PROC_COMPAT | UTF8PROC_CASEFOLD | UTF8PROC_STRIPMARK));
}

}  // namespace sightline
