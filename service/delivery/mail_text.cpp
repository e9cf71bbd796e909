#include "service/delivery/mail_text.h"

#include <fmt/chrono.h>
#include <fmt/format.h>

#include <algorithm>

namespace sightline {
namespace {

bool plain(unsigned char c) { return c >= ' ' && c < 0x7f; }

std::string escaped(unsigned char c) { return fmt::format("={:02X}", c); }

/// As it is, or as the encoded words of RFC 2047, which never split a character.
std::string header_text(const std::string& text) {
  if (text.size() < 900 && std::ranges::all_of(text, plain) && text.find("=?") == std::string::npos) return text;
  std::string words = "=?UTF-8?Q?";
  std::size_t length = 0;
  for (const unsigned char c : text) {
    if (length > 40 && (c & 0xC0U) != 0x80U) {
      words += "?=\r\n =?UTF-8?Q?";
      length = 0;
    }
    const std::string piece = c == ' ' ? "_" : plain(c) && std::isalnum(c) != 0 ? std::string(1, c) : escaped(c);
    words += piece;
    length += piece.size();
  }
  return words + "?=";
}

std::string quoted_printable(const std::string& text) {
  std::string body;
  std::size_t length = 0;
  for (const unsigned char c : text) {
    if (c == '\n' || length > 72) {
      body += c == '\n' ? "\r\n" : "=\r\n";
      length = 0;
    }
    if (c == '\n') continue;
    const std::string piece = plain(c) && c != '=' ? std::string(1, c) : escaped(c);
    body += piece;
    length += piece.size();
  }
  return body;
}

}  // namespace

std::string mail_text(const OutboxMessage& message, const EmailSettings& settings) {
  return fmt::format(
      "Date: {:%a, %d %b %Y %H:%M:%S} +0000\r\nFrom: Sightline <{}>\r\nTo: {}\r\nMessage-ID: <{}{}>\r\nSubject: {}\r\n"
      "Auto-Submitted: auto-generated\r\nMIME-Version: 1.0\r\nContent-Type: text/plain; charset=UTF-8\r\n"
      "Content-Transfer-Encoding: quoted-printable\r\n\r\n{}",
      fmt::gmtime(static_cast<std::time_t>(message.time)), settings.from, fmt::join(settings.to, ",\r\n "), message.id,
      settings.from.substr(settings.from.rfind('@')), header_text(message.subject), quoted_printable(message.text));
}

}  // namespace sightline
