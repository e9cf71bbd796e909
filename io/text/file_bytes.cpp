#include "io/text/file_bytes.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <utility>

#include "core/errors.h"
#include "io/text/limits.h"

namespace sightline {
namespace {

namespace fs = std::filesystem;
using namespace std::string_view_literals;

/// A larger file is checked in a pass of its own.
constexpr std::size_t kSmallFile = 32'000'000;

std::size_t occurrences(std::string_view text, char c) {
  std::size_t found = 0;
  for (std::size_t at = text.find(c); at != std::string_view::npos; at = text.find(c, at + 1)) ++found;
  return found;
}

/// Watches the lines of undecoded text go by, in chunks that are shorter than the longest line.
class LineWatch {
 public:
  explicit LineWatch(std::string path) : path_(std::move(path)) {}

  void take(std::string_view chunk) {
    if (std::exchange(first_, false)) {
      // Programs write XML and JSON as one line, and an archive has no lines.
      const std::size_t start = chunk.find_first_not_of(" \t\r\n\xEF\xBB\xBF\xFF\xFE\0"sv);
      one_line_ = chunk.starts_with("PK\x03\x04") ||
                  (start != std::string_view::npos && (chunk[start] == '<' || chunk[start] == '{'));
    }
    const char end = chunk.find('\n') != std::string_view::npos ? '\n' : '\r';
    const std::size_t ends = occurrences(chunk, end);
    if (!one_line_ && length_ + std::min(chunk.find(end), chunk.size()) > limits::kLineBytes) {
      throw InputError(path_, static_cast<int>(lines_ + 1),
                       fmt::format("the line is longer than {} MB; the file is binary, or has lost its line ends",
                                   limits::kLineBytes / 1'000'000));
    }
    length_ = ends == 0 ? length_ + chunk.size() : chunk.size() - 1 - chunk.rfind(end);
    lines_ += ends;
    if (lines_ > limits::kLines)
      throw InputError(path_, 0,
                       fmt::format("the file has more than {} million lines; split it", limits::kLines / 1'000'000));
  }

 private:
  std::string path_;
  bool first_ = true;
  bool one_line_ = false;
  std::size_t lines_ = 0;
  std::size_t length_ = 0;
};

void require_size(const std::string& path, std::uintmax_t size, Content content) {
  if (content == Content::settings && size > limits::kSettingsBytes) {
    throw InputError(path, 0,
                     fmt::format("a settings file holds {} MB at most; put points and observations in tables",
                                 limits::kSettingsBytes / 1'000'000));
  }
  if (size > limits::kFileBytes)
    throw InputError(path, 0,
                     fmt::format("the file is larger than {} GB; split it", limits::kFileBytes / 1'000'000'000));
}

template <typename Take>
void read_chunks(const std::string& path, const Take& take) {
  std::ifstream file(path, std::ios::binary);
  if (!file) throw InputError(path, 0, std::string("cannot be opened: ") + std::strerror(errno));
  std::array<char, 65536> chunk{};
  while (file.read(chunk.data(), chunk.size()) || file.gcount() > 0)
    take(std::string_view(chunk.data(), file.gcount()));
  if (file.bad()) throw InputError(path, 0, std::string("cannot be read: ") + std::strerror(errno));
}

}  // namespace

std::string read_bytes(const std::string& path, Content content) {
  std::error_code ignored;
  if (fs::is_directory(path, ignored)) throw InputError(path, 0, "this is a folder; name a file in it");
  const std::uintmax_t size = fs::is_regular_file(path, ignored) ? fs::file_size(path, ignored) : 0;
  require_size(path, size, content);
  LineWatch lines(path);
  const bool text = content != Content::binary;
  if (text && size > kSmallFile) read_chunks(path, [&](std::string_view chunk) { lines.take(chunk); });
  std::string bytes;
  bytes.reserve(size);
  read_chunks(path, [&](std::string_view chunk) {
    if (text && size <= kSmallFile) lines.take(chunk);
    require_size(path, bytes.size() + chunk.size(), content);
    bytes += chunk;
  });
  return bytes;
}

std::string leading_bytes(const std::string& path, std::size_t most) {
  std::error_code ignored;
  if (!fs::is_regular_file(path, ignored)) return "";
  std::string bytes(most, '\0');
  std::ifstream stream(path, std::ios::binary);
  stream.read(bytes.data(), static_cast<std::streamsize>(bytes.size()));
  bytes.resize(stream.gcount());
  return bytes;
}

}  // namespace sightline
