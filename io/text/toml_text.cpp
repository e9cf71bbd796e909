#include "io/text/toml_text.h"

#include <fmt/format.h>

#include <algorithm>

#include "core/errors.h"
#include "core/text.h"
#include "core/thousands.h"
#include "io/text/limits.h"

namespace sightline {
namespace {

using Marks = std::initializer_list<std::string_view>;

const Marks kDoubleQuotes{"\"", "“", "”", "„", "«", "»"};
const Marks kSingleQuotes{"'", "‘", "’", "‚"};
const Marks kBlanks{"\u00A0", "\u202F", "\u2009", "\u3000"};
const Marks kDashes{"–", "−"};
constexpr std::string_view kWord = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-";

/// The size of the mark that the text begins with, or 0.
std::size_t mark_at(std::string_view text, Marks marks) {
  const auto* found = std::ranges::find_if(marks, [&](std::string_view mark) { return text.starts_with(mark); });
  return found == marks.end() ? 0 : found->size();
}

bool has_only_escapes(std::string_view inside) {
  for (std::size_t at = inside.find('\\'); at != std::string_view::npos; at = inside.find('\\', at + 2)) {
    const char letter = at + 1 < inside.size() ? inside[at + 1] : ' ';
    const std::size_t digits = letter == 'u' ? 4 : letter == 'U' ? 8 : 0;
    if (digits == 0 && std::string_view("btnfr\"\\").find(letter) == std::string_view::npos) return false;
    const std::string_view code = inside.substr(at + 2, digits);
    if (code.size() < digits || code.find_first_not_of("0123456789abcdefABCDEF") != std::string_view::npos)
      return false;
  }
  return true;
}

class Rewriter {
 public:
  Rewriter(const std::string& path, std::string_view text) : path_(path), rest_(text) {}

  std::string run() {
    while (!rest_.empty()) step();
    return std::move(plain_);
  }

 private:
  void step() {
    if (rest_.front() == '#') {
      keep(rest_.find('\n'));
    } else if (rest_.starts_with(R"(""")") || rest_.starts_with("'''")) {
      const std::size_t end = closing(rest_.substr(0, 3), false);
      keep(end == std::string_view::npos ? end : rest_.find_first_not_of(rest_.front(), end));
    } else if (mark_at(rest_, kDoubleQuotes) > 0) {
      take_text(kDoubleQuotes);
    } else if (mark_at(rest_, kSingleQuotes) > 0) {
      take_text(kSingleQuotes);
    } else if (const std::size_t blank = mark_at(rest_, kBlanks); blank > 0) {
      replace(blank, " ");
    } else if (const std::size_t dash = mark_at(rest_, kDashes); dash > 0) {
      replace(dash, "-");
    } else if (const std::string_view word = rest_.substr(0, rest_.find_first_not_of(kWord)); !word.empty()) {
      take_word(word);
    } else {
      take_punctuation();
    }
  }

  /// Where the text that `quotes` open at the front ends.
  std::size_t closing(std::string_view quotes, bool one_line) const {
    for (std::size_t at = quotes.size(); at < rest_.size() && !(one_line && rest_[at] == '\n'); ++at) {
      if (rest_.substr(at).starts_with(quotes)) return at;
      if (rest_[at] == '\\' && quotes.front() == '"') ++at;
    }
    return std::string_view::npos;
  }

  void take_text(Marks quotes) {
    const std::size_t open = mark_at(rest_, quotes);
    const std::size_t end = open == 1 ? closing(rest_.substr(0, 1), true) : std::string_view::npos;
    if (end != std::string_view::npos) {
      const std::string_view inside = rest_.substr(1, end - 1);
      rest_.front() == '\'' || has_only_escapes(inside) ? keep(end + 1) : replace_by_text(end + 1, inside);
      return;
    }
    // A curly quote also marks minutes and seconds, so only one that ends a value closes the text.
    for (std::size_t at = open; at < rest_.size() && rest_[at] != '\n'; ++at) {
      const std::size_t close = mark_at(rest_.substr(at), quotes);
      const std::size_t after = close == 0 ? 0 : rest_.find_first_not_of(" \t\xC2\xA0", at + close);
      if (close > 0 && (after == std::string_view::npos ||
                        std::string_view("\n,]}#=").find(rest_[after]) != std::string_view::npos)) {
        replace_by_text(at + close, rest_.substr(open, at - open));
        return;
      }
    }
    fail("not valid TOML: a quotation mark is opened and never closed");
  }

  void take_word(std::string_view word) {
    const std::string_view number = depth_ == 0 && rest_.substr(word.size()).starts_with(',')
                                        ? rest_.substr(0, rest_.find_first_not_of("0123456789", word.size() + 1))
                                        : "";
    if (number.size() > word.size() + 1) {
      if (may_group_thousands(number, ','))
        fail(quote(number) + " may have a decimal comma or a thousands separator; write a decimal point, or no mark");
      replace(word.size() + 1, std::string(word) + ".");
    } else {
      replace(word.size(), lower(word) == "true" || lower(word) == "false" ? lower(word) : std::string(word));
    }
  }

  void take_punctuation() {
    const char c = rest_.front();
    if (c == '[' || c == '{') ++depth_;
    if (c == ']' || c == '}') depth_ = std::max(depth_ - 1, 0);
    if (c == '.') ++dots_;
    if (c == '\n' || c == ',' || c == '=') dots_ = 0;
    if (depth_ + dots_ > limits::kNesting)
      fail(fmt::format("keys or lists are nested more than {} deep", limits::kNesting));
    if (std::string_view(",=.[{").find(c) != std::string_view::npos && ++values_ > limits::kSettingsValues)
      fail(
          fmt::format("there are more than {} values; put points and observations in tables", limits::kSettingsValues));
    keep(1);
  }

  void keep(std::size_t size) { replace(size, rest_.substr(0, size)); }

  void replace(std::size_t size, std::string_view text) {
    plain_ += text;
    rest_.remove_prefix(std::min(size, rest_.size()));
  }

  void replace_by_text(std::size_t size, std::string_view inside) {
    std::string text = "\"";
    for (const char c : inside) text.append(c == '"' || c == '\\' ? "\\" : "") += c;
    replace(size, text + '"');
  }

  [[noreturn]] void fail(const std::string& message) const {
    throw InputError(path_, 1 + static_cast<int>(std::ranges::count(plain_, '\n')), message);
  }

  const std::string& path_;
  std::string_view rest_;
  std::string plain_;
  int depth_ = 0;
  int dots_ = 0;
  int values_ = 0;
};

}  // namespace

std::string plain_toml(const std::string& path, std::string_view text) { return Rewriter(path, text).run(); }

}  // namespace sightline
