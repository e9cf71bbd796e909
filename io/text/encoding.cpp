#include "io/text/encoding.h"

#include <fmt/format.h>
#include <iconv.h>
#include <uchardet/uchardet.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <memory>
#include <optional>

#include "core/errors.h"
#include "core/text.h"
#include "io/text/unicode.h"

namespace sightline {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t kSampleBytes = 8192;
constexpr std::string_view kBetweenWords = " \t\r\n,;\"'=<>";

int line_at(std::string_view text, std::size_t offset) {
  return 1 + static_cast<int>(std::ranges::count(text.substr(0, offset), '\n'));
}

class Converter {
 public:
  explicit Converter(const std::string& encoding) : handle_(iconv_open("UTF-8", encoding.c_str())) {}
  Converter(const Converter&) = delete;
  Converter& operator=(const Converter&) = delete;
  ~Converter() {
    if (known()) iconv_close(handle_);
  }

  bool known() const { return reinterpret_cast<std::intptr_t>(handle_) != -1; }

  /// Appends as much as is valid, and returns whether all was.
  bool append(std::string_view bytes, std::string& text) {
    char* in = const_cast<char*>(bytes.data());  // iconv does not write there
    std::size_t in_left = bytes.size();
    for (bool flushed = false; !flushed;) {
      char* out = chunk_.data();
      std::size_t out_left = chunk_.size();
      flushed = in_left == 0;
      const bool stopped = iconv(handle_, flushed ? nullptr : &in, &in_left, &out, &out_left) == std::size_t(-1);
      const bool invalid = stopped && errno != E2BIG;
      text.append(chunk_.data(), out);
      if (invalid) return false;
    }
    return true;
  }

 private:
  iconv_t handle_;
  std::array<char, 65536> chunk_{};
};

std::optional<std::string> try_decoding(std::string_view bytes, const std::string& encoding) {
  Converter converter(encoding);
  std::string text;
  return converter.known() && converter.append(bytes, text) ? std::optional(std::move(text)) : std::nullopt;
}

std::string decode(const std::string& path, std::string_view bytes, const std::string& encoding) {
  Converter converter(encoding);
  if (!converter.known())
    throw InputError(path, 0, "unknown encoding " + quote(encoding) + "; use a name such as windows-1250");
  std::string text;
  if (!converter.append(bytes, text)) {
    throw InputError(path, line_at(text, text.size()),
                     "this is not " + encoding + " text; save it as UTF-8, or name its code page with --encoding");
  }
  return text;
}

/// By the byte-order mark, or by where the zero bytes of the ASCII letters are.
std::string wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
  const std::size_t groups = std::min(bytes.size(), kSampleBytes) / 4;
  std::array<std::size_t, 4> zeros{};
  for (std::size_t i = 0; i < 4 * groups; ++i) zeros[i % 4] += bytes[i] == 0 ? 1 : 0;
  const auto most = [&](int place) { return 2 * zeros[place] > groups; };
  if (most(0) == most(3)) return "";
  if (most(1) && most(2)) return most(3) ? "UTF-32LE" : "UTF-32BE";
  return most(3) ? "UTF-16LE" : "UTF-16BE";
}

std::string declared_encoding(std::string_view bytes) {
  const std::string_view declaration = bytes.starts_with("<?xml") ? bytes.substr(0, bytes.find("?>")) : "";
  const std::size_t open = declaration.find_first_of("\"'", std::min(declaration.find("encoding"), declaration.size()));
  if (open == std::string_view::npos) return "";
  const std::string name(declaration.substr(open + 1, declaration.find_first_of("\"'", open + 1) - open - 1));
  return lower(name).starts_with("utf") ? "" : name;
}

/// Calls `take` with each word and the mark that ends it.
template <typename Take>
void for_each_word(std::string_view bytes, const Take& take) {
  while (!bytes.empty()) {
    const std::string_view word = bytes.substr(0, std::min(bytes.find_first_of(kBetweenWords), bytes.size() - 1) + 1);
    take(word);
    bytes.remove_prefix(word.size());
  }
}

/// The words that are not UTF-8, without the numbers that would drown them.
struct Sample {
  explicit Sample(std::string_view bytes) {
    for_each_word(bytes, [&](std::string_view word) {
      if (is_ascii(word)) return;
      if (is_utf8(word)) {
        has_utf8 = true;
        return;
      }
      if (first.empty()) first = word.substr(0, word.find_first_of(kBetweenWords));
      if (words.size() < kSampleBytes) words.append(word.substr(0, word.find_first_of(kBetweenWords))) += ' ';
    });
  }

  std::string_view first;
  std::string words;
  bool has_utf8 = false;
};

/// Western languages put no three accented letters in a row, and no sign such as ³ or ¥ within a word.
bool looks_western(std::string_view words) {
  constexpr std::string_view kSigns = "\x81\x8D\x8F\x90\x9D\xA3\xA5\xAF\xB3\xB9\xBE\xBF";
  const auto is_letter = [](char c) { return static_cast<unsigned char>(c) >= 0xC0 || (c >= 'a' && c <= 'z'); };
  int run = 0;
  for (std::size_t i = 0; i + 1 < words.size(); ++i) {
    run = is_ascii(words.substr(i, 1)) || words[i] == '\xA0' ? 0 : run + 1;
    if (run > 2 || (kSigns.find(words[i]) != std::string_view::npos && is_letter(words[i + 1]))) return false;
  }
  return true;
}

/// Empty if uchardet has no opinion. It names standards, where Windows writes its own extensions of them.
std::string detected_encoding(const std::string& words) {
  const std::unique_ptr<uchardet, void (*)(uchardet_t)> detector(uchardet_new(), uchardet_delete);
  for (std::size_t fed = 0; fed < kSampleBytes && !words.empty(); fed += words.size())
    uchardet_handle_data(detector.get(), words.data(), words.size());
  uchardet_data_end(detector.get());
  const std::string name = lower(uchardet_get_charset(detector.get()));
  return name == "shift_jis" ? "cp932" : name == "euc-kr" ? "cp949" : name == "mac-cyrillic" ? "windows-1251" : name;
}

std::string decode_by_guess(const std::string& path, std::string_view bytes, Decoding& decoding) {
  const Sample sample(bytes);
  const auto warn = [&](const std::string& encoding) {
    const std::string name = try_decoding(sample.first, encoding).value_or("");
    decoding.warnings.add(
        "code_page_guessed",
        fmt::format(
            "{}: not Unicode, so read as {}{}; if accented names look wrong, name the code page with --encoding", path,
            encoding, name.empty() ? "" : ", as in " + quote(name)));
  };
  const bool western = try_decoding(sample.words, "windows-1252").has_value();
  if (!western || !looks_western(sample.words)) {
    const std::string detected = detected_encoding(sample.words);
    if (std::optional<std::string> text = detected.empty() ? std::nullopt : try_decoding(bytes, detected)) {
      warn(detected);
      return std::move(*text);
    }
  }
  // Other code pages use the five bytes that Windows-1252 leaves out.
  const std::string encoding = western ? "windows-1252" : "iso-8859-1";
  warn(encoding);
  if (!sample.has_utf8) return decode(path, bytes, encoding);
  // A file that was edited on two systems holds both, and a name must be the same in either.
  Converter converter(encoding);
  std::string text;
  for_each_word(bytes, [&](std::string_view word) {
    if (is_utf8(word)) {
      text += word;
    } else if (!converter.append(word, text)) {
      throw InputError(path, line_at(text, text.size()), "the file mixes encodings; save it as UTF-8");
    }
  });
  return text;
}

}  // namespace

std::string to_utf8(const std::string& path, std::string bytes, Decoding& decoding) {
  if (const std::string wide = wide_encoding(bytes); !wide.empty()) bytes = decode(path, bytes, wide);
  if (const std::size_t zero = bytes.find('\0'); zero != std::string::npos)
    throw InputError(path, line_at(bytes, zero), "a zero byte: the file is binary or damaged, and text is expected");
  if (is_utf8(bytes)) return bytes;
  if (bytes.starts_with("\uFEFF")) bytes.erase(0, 3);
  std::string encoding = declared_encoding(bytes);
  if (encoding.empty()) encoding = decoding.encoding;
  return encoding.empty() ? decode_by_guess(path, bytes, decoding) : decode(path, bytes, encoding);
}

}  // namespace sightline
