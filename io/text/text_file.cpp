#include "io/text/text_file.h"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <optional>

#include "core/errors.h"
#include "core/text.h"

namespace sightline {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t kLargestFile = 2'000'000'000;

std::string read_bytes(const std::string& path) {
  std::error_code ignored;
  if (std::filesystem::is_directory(path, ignored)) throw InputError(path, 0, "this is a folder; name a file in it");
  std::ifstream file(path, std::ios::binary);
  if (!file) throw InputError(path, 0, std::string("cannot be opened: ") + std::strerror(errno));
  std::string bytes;
  if (const auto size = std::filesystem::file_size(path, ignored); size < kLargestFile) bytes.reserve(size);
  std::array<char, 65536> chunk{};
  while (file.read(chunk.data(), chunk.size()) || file.gcount() > 0) {
    bytes.append(chunk.data(), file.gcount());
    if (bytes.size() > kLargestFile) throw InputError(path, 0, "the file is larger than 2 GB; split it");
  }
  if (file.bad()) throw InputError(path, 0, std::string("cannot be read: ") + std::strerror(errno));
  return bytes;
}

int line_at(std::string_view text, std::size_t offset) {
  return 1 + static_cast<int>(std::ranges::count(text.substr(0, offset), '\n'));
}

/// Nothing if the encoding is unknown. `valid` gets the number of bytes that could be converted.
std::optional<std::string> convert(std::string_view bytes, const std::string& encoding, std::size_t& valid) {
  iconv_t converter = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return std::nullopt;
  std::string source(bytes);
  std::string text(3 * bytes.size() + 4, '\0');
  char* in = source.data();
  char* out = text.data();
  std::size_t in_left = source.size();
  std::size_t out_left = text.size();
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  valid = bytes.size() - in_left;
  text.resize(text.size() - out_left);
  return text;
}

std::string decode(const std::string& path, std::string_view bytes, const std::string& encoding) {
  std::size_t valid = 0;
  std::optional<std::string> text = convert(bytes, encoding, valid);
  if (!text) throw InputError(path, 0, "unknown encoding " + quote(encoding) + "; use a name such as windows-1250");
  if (valid < bytes.size()) {
    throw InputError(path, line_at(*text, text->size()),
                     "this is not " + encoding + " text; save it as UTF-8, or name its code page with --encoding");
  }
  return std::move(*text);
}

/// By the byte-order mark, or by where the zero bytes of a first ASCII letter are.
std::string wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE") || (bytes.size() > 1 && bytes[0] != 0 && bytes[1] == 0)) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF") || (bytes.size() > 1 && bytes[0] == 0 && bytes[1] != 0)) return "UTF-16BE";
  return "";
}

std::string declared_encoding(std::string_view bytes) {
  const std::string_view declaration = bytes.starts_with("<?xml") ? bytes.substr(0, bytes.find("?>")) : "";
  const std::size_t open = declaration.find_first_of("\"'", std::min(declaration.find("encoding"), declaration.size()));
  if (open == std::string_view::npos) return "";
  const std::string name(declaration.substr(open + 1, declaration.find_first_of("\"'", open + 1) - open - 1));
  return lower(name).starts_with("utf") ? "" : name;
}

void unify_line_ends(std::string& text) {
  if (text.find('\r') == std::string::npos) return;
  std::size_t kept = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] != '\r') {
      text[kept++] = text[i];
    } else if (text[i + 1] != '\n') {
      text[kept++] = '\n';
    }
  }
  text.resize(kept);
}

}  // namespace

bool is_utf8(std::string_view text) {
  if (std::ranges::all_of(text, [](char c) { return static_cast<unsigned char>(c) < 0x80; })) return true;
  std::size_t valid = 0;
  return convert(text, "UTF-8", valid) && valid == text.size();
}

std::string read_text(const std::string& path, Reading& reading) {
  std::string text = read_bytes(path);
  if (text.starts_with("PK\x03\x04") || text.starts_with("\xD0\xCF\x11\xE0")) {
    throw InputError(path, 0, "this is a spreadsheet or an archive; save the table as CSV");
  }
  if (const std::string wide = wide_encoding(text); !wide.empty()) text = decode(path, text, wide);
  if (const std::size_t zero = text.find('\0'); zero != std::string::npos) {
    throw InputError(path, line_at(text, zero), "a zero byte: the file is binary or damaged, and text is expected");
  }
  if (!is_utf8(text)) {
    std::string encoding = declared_encoding(text);
    if (encoding.empty()) encoding = reading.encoding;
    if (encoding.empty()) {
      // Other code pages use the five bytes that this one leaves out.
      std::size_t valid = 0;
      encoding = convert(text, "windows-1252", valid) && valid == text.size() ? "windows-1252" : "iso-8859-1";
      reading.warnings.push_back(path + ": not Unicode, so read as " + encoding +
                                 "; if accented names look wrong, name the code page with --encoding");
    }
    text = decode(path, text, encoding);
  }
  while (text.starts_with("\xEF\xBB\xBF")) text.erase(0, 3);
  // DOS ends a file with this character.
  if (const std::size_t last = text.find_last_not_of("\r\n"); last != std::string::npos && text[last] == '\x1A')
    text.resize(last);
  unify_line_ends(text);
  return text;
}

}  // namespace sightline
