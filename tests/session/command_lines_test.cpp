// Commands on the standard input, in every encoding and in pieces of any size.

#include "app/terminal/command_lines.h"

#include <gmock/gmock.h>

#include "tests/support/checks.h"

namespace sightline::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

/// UTF-16 or UTF-32 of letters that need no surrogates.
std::string wide(std::u16string_view text, int width, bool big_endian) {
  std::string bytes;
  for (const char16_t letter : text) {
    std::string unit{static_cast<char>(letter % 256), static_cast<char>(letter / 256)};
    unit.resize(width);
    if (big_endian) std::ranges::reverse(unit);
    bytes += unit;
  }
  return bytes;
}

std::vector<std::string> lines_in(std::string_view bytes, std::size_t piece, const std::string& encoding = "") {
  CommandLines input("in", encoding);
  std::vector<std::string> lines;
  for (; !input.ended(); bytes.remove_prefix(std::min(piece, bytes.size())))
    std::ranges::move(input.take(bytes.substr(0, piece)), std::back_inserter(lines));
  return lines;
}

TEST(CommandLines, AreTheSameInEveryEncodingHoweverTheyArrive) {
  // In UTF-16, Ċ and č hold the bytes of a line feed and a carriage return.
  const std::u16string text = u"a Süd\r\n\r\nb Ċč\rc Su\u0308d\nlast\x1A";
  std::vector<std::string> streams{"a Süd\r\n\r\nb Ċč\rc Su\u0308d\nlast\x1A"};
  streams.push_back("\uFEFF" + streams[0]);
  for (const int width : {2, 4}) {
    for (const bool big_endian : {false, true})
      streams.insert(streams.end(), {wide(text, width, big_endian), wide(u"\uFEFF" + text, width, big_endian)});
  }
  for (const std::string& stream : streams) {
    for (const std::size_t piece : {1, 2, 3, 7, 1000})
      EXPECT_THAT(lines_in(stream, piece), ElementsAre("a Süd", "", "b Ċč", "c Süd", "last")) << piece;
  }
}

TEST(CommandLines, EachComesWithItsOwnEnd) {
  CommandLines input("in", "");
  EXPECT_THAT(input.take("a\r"), ElementsAre("a"));
  EXPECT_THAT(input.take("\nb"), IsEmpty());
  EXPECT_THAT(input.take("\n"), ElementsAre("b"));
  EXPECT_THAT(CommandLines("in", "").take(wide(u"\uFEFFa\n", 2, false)), ElementsAre("a"));
}

TEST(CommandLines, ACodePageIsNamedOrGuessedWithAWarning) {
  EXPECT_THAT(lines_in("a\nb \xE8\n", 1, "windows-1250"), ElementsAre("a", "b č"));
  CommandLines input("in", "");
  EXPECT_THAT(input.take("a S\xFCss\n"), ElementsAre("a Süss"));
  EXPECT_THAT(input.take_warnings().messages(), ElementsAre(HasSubstr("in: not Unicode, so read as windows-1252")));
  EXPECT_THAT(input.take_warnings().messages(), IsEmpty());
}

TEST(CommandLines, WhatIsNoTextIsRefusedWithItsLine) {
  EXPECT_THAT(error_of([] { lines_in(std::string("one\ntwo\nth") + '\0' + "ee\n", 4); }),
              HasSubstr("in:3: a zero byte"));
  EXPECT_THAT(error_of([] { lines_in(wide(u"a\nb\n", 2, false) + "c", 4); }), HasSubstr("in:3: this is not UTF-16LE"));
  EXPECT_THAT(error_of([] { lines_in("one\n" + std::string(1'000'001, 'x'), 4096); }),
              HasSubstr("in:2: the line is longer than 1 MB"));
}

}  // namespace
}  // namespace sightline::testing
