#include "io/text/xlsx/number_format.h"

#include <fmt/format.h>

#include "core/numbers.h"
#include "core/text.h"
#include "core/time.h"
#include "core/units.h"

namespace sightline::xlsx {
namespace {

constexpr double kDay = 86400;
constexpr std::size_t kMostZeros = 20;

/// The part of a format code that is for positive numbers.
struct Code {
  explicit Code(std::string_view code) {
    while (!code.empty() && code.front() != ';') {
      const char c = code.front();
      std::size_t size = 1;
      if (c == '"' || c == '[') {
        size = std::min(code.find(c == '"' ? '"' : ']', 1), code.size()) + 1;
        const std::string inside = lower(code.substr(1, size - 2));
        if (c == '"') add_literal(code.substr(1, size - 2));
        if (c == '[' && inside.find_first_not_of("hms") == std::string::npos) pattern += inside;
      } else if (c == '\\' || c == '_' || c == '*') {
        size = 2;
        if (c == '\\') add_literal(code.substr(1, 1));
      } else if (c < ' ' || c > '~') {
        add_literal(code.substr(0, 1));
      } else {
        pattern += lower(code.substr(0, 1));
      }
      code.remove_prefix(std::min(size, code.size()));
    }
  }

  void add_literal(std::string_view text) {
    if (literal.empty()) literal_place = pattern.size();
    literal += text;
  }

  bool has(const char* letters) const { return pattern.find_first_of(letters) != std::string::npos; }

  /// The placeholders in lower case, and the text that is shown as it is.
  std::string pattern;
  std::string literal;
  std::size_t literal_place = 0;
};

std::string sixtieths(double whole, double minutes, double seconds, bool negative) {
  std::string text = fmt::format("{}{:02.0f}:{:02.0f}:{:09.6f}", negative ? "-" : "", whole, minutes, seconds);
  text.erase(text.find_last_not_of('0') + 1);
  if (text.ends_with('.')) text.pop_back();
  return text;
}

}  // namespace

NumberFormat::NumberFormat(std::string_view code) {
  const Code parts(code);
  const std::string& pattern = parts.pattern;
  const bool general = pattern.find("general") != std::string::npos;
  const std::optional<Unit> unit = find_unit(parts.literal);
  if (!general && (parts.has("yd") || (parts.has("m") && !parts.has("hs0#")))) {
    kind_ = Kind::date;
  } else if (!general && parts.has("hs")) {
    kind_ = Kind::clock;
  } else if (parts.has("%")) {
    kind_ = Kind::percent;
  } else if (trim(parts.literal).starts_with("°") && pattern.find('0', parts.literal_place) != std::string::npos) {
    kind_ = Kind::packed_angle;
  } else if (unit && unit->dimension <= Dimension::angle) {
    unit_ = " " + std::string(trim(parts.literal));
  }
  if (general || parts.has("e/")) return;
  const std::string_view whole = std::string_view(pattern).substr(0, pattern.find('.'));
  whole_digits_ = std::min<std::size_t>(std::ranges::count(whole, '0'), kMostZeros);
  decimals_ = std::min<std::size_t>(std::ranges::count(pattern.substr(whole.size()), '0'), kMostZeros);
}

NumberFormat NumberFormat::built_in(int id) {
  const auto among = [&](int first, int last) { return id >= first && id <= last; };
  if (id == 2 || id == 4) return NumberFormat("0.00");
  if (among(9, 10)) return NumberFormat("0%");
  if (among(18, 21) || among(32, 35) || among(45, 47)) return NumberFormat("h:mm:ss");
  return NumberFormat(among(14, 22) || among(27, 36) || among(50, 58) ? "yyyy-mm-dd" : "");
}

std::string NumberFormat::padded(double value) const {
  std::string digits = fmt::format("{}", std::abs(value));
  if (digits.find('e') == std::string::npos) {
    const std::size_t whole = std::min(digits.find('.'), digits.size());
    if (decimals_ > 0 && whole == digits.size()) digits += '.';
    if (decimals_ > 0) digits.resize(std::max(digits.size(), whole + 1 + decimals_), '0');
    digits.insert(0, std::max(whole, whole_digits_) - whole, '0');
  }
  return (value < 0 ? "-" : "") + digits + unit_;
}

std::string NumberFormat::text(double value, bool from_1904) const {
  const double size = std::abs(value);
  if (kind_ == Kind::percent) return fmt::format("{:.15g}%", 100 * value);
  if (kind_ == Kind::number || size > 1e7) return padded(value);
  if (kind_ == Kind::packed_angle)
    return sixtieths(std::floor(size / 1e4), std::fmod(std::floor(size / 100), 100), std::fmod(size, 100), value < 0);
  // A date may be shown as its time alone; and no angle or duration is a thousand days.
  if (kind_ == Kind::clock ? size < 1000 : size < 1) {
    const double micro = std::round(size * kDay * 1e6);
    return sixtieths(std::floor(micro / 3.6e9), std::fmod(std::floor(micro / 6e7), 60), std::fmod(micro, 6e7) / 1e6,
                     value < 0);
  }
  // The count from 1900 holds a 29 February that never was.
  std::string time = format_time((value - (from_1904 ? 24107 : value < 61 ? 25568 : 25569)) * kDay);
  for (const std::string_view idle : {"Z", ".000", "T00:00:00"}) {
    if (time.ends_with(idle)) time.resize(time.size() - idle.size());
  }
  return time.empty() ? padded(value) : time;
}

}  // namespace sightline::xlsx
