#include "app/terminal/command_lines.h"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <tuple>
#include <utility>

#include "core/errors.h"
#include "io/text/encoding.h"
#include "io/text/unicode.h"

namespace sightline {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t kLongestLine = 1'000'000;

/// The line feed and the byte-order mark of a stream that begins with its mark or with an ASCII character.
std::pair<std::string_view, std::string_view> form_of(std::string_view start) {
  const auto zeros = [&](std::size_t first, std::size_t number) {
    return start.size() >= first + number && start.substr(first, number).find_first_not_of('\0') == std::string::npos;
  };
  if (start.starts_with("\xFF\xFE\0\0"sv) || zeros(1, 3)) return {"\n\0\0\0"sv, "\xFF\xFE\0\0"sv};
  if (zeros(0, 2)) return {"\0\0\0\n"sv, "\0\0\xFE\xFF"sv};
  if (start.starts_with("\xFF\xFE") || zeros(1, 1)) return {"\n\0"sv, "\xFF\xFE"};
  if (start.starts_with("\xFE\xFF") || zeros(0, 1)) return {"\0\n"sv, "\xFE\xFF"};
  return {"\n", ""};
}

}  // namespace

std::vector<std::string> CommandLines::take(std::string_view bytes) {
  ended_ = bytes.empty();
  const std::size_t searched = pending_.size();
  pending_ += bytes;
  if (line_feed_.empty()) {
    if (!ended_ && pending_.size() < 4 && pending_.find_first_of("\r\n") == std::string::npos) return {};
    std::tie(line_feed_, mark_) = form_of(pending_);
  }
  const std::size_t size = ended_ ? pending_.size() : whole_lines(searched);
  if (size == 0 && pending_.size() > kLongestLine) {
    pending_.erase(0, pending_.size() - pending_.size() % line_feed_.size());
    throw InputError(name_, lines_ + 1, "the line is longer than 1 MB; commands are expected");
  }
  if (size == 0) return {};
  const std::string whole = pending_.substr(0, size);
  pending_.erase(0, size);
  return lines_of(decoded(whole));
}

std::vector<std::string> CommandLines::read_from(int descriptor) {
  std::array<char, 65536> chunk{};
  const ssize_t size = read(descriptor, chunk.data(), chunk.size());
  return take(std::string_view(chunk.data(), std::max<ssize_t>(size, 0)));
}

Diagnostics CommandLines::take_warnings() { return std::exchange(decoding_.warnings, {}); }

std::size_t CommandLines::whole_lines(std::size_t searched) const {
  const std::size_t width = line_feed_.size();
  std::string carriage_return(line_feed_);
  std::ranges::replace(carriage_return, '\n', '\r');
  for (std::size_t end = pending_.size() - pending_.size() % width; end > searched; end -= width) {
    const std::string_view last = std::string_view(pending_).substr(end - width, width);
    if (last == line_feed_ || last == carriage_return) return end;
  }
  return 0;
}

std::string CommandLines::decoded(std::string_view bytes) {
  if (mark_.empty() && is_utf8(bytes) && bytes.find('\0') == std::string_view::npos) return composed(bytes);
  // Empty lines stand in for the earlier ones, so that an error names the right line.
  std::string text(mark_);
  for (int line = 0; line < lines_; ++line) text += line_feed_;
  return composed(to_utf8(name_, text.append(bytes), decoding_)).substr(lines_);
}

std::vector<std::string> CommandLines::lines_of(const std::string& text) {
  std::vector<std::string> lines;
  std::string line;
  for (const char c : text) {
    const bool ends_pair = std::exchange(after_return_, c == '\r') && c == '\n';
    // DOS ends a file with the character 1A.
    if (ends_pair || (c == '\x1A' && line.empty())) continue;
    if (c == '\r' || c == '\n') {
      lines.push_back(std::exchange(line, ""));
    } else {
      line += c;
    }
  }
  if (line.ends_with('\x1A')) line.pop_back();
  if (!line.empty()) lines.push_back(line);
  lines_ += static_cast<int>(lines.size());
  return lines;
}

}  // namespace sightline
