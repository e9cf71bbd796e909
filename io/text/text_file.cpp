#include "io/text/text_file.h"

#include <filesystem>

#include "core/errors.h"
#include "core/text.h"
#include "io/text/encoding.h"
#include "io/text/memory_files.h"
#include "io/text/unicode.h"
#include "io/text/xlsx/workbook.h"

namespace sightline {
namespace {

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

void refuse_documents(const std::string& path, std::string_view bytes) {
  if (bytes.starts_with("\xD0\xCF\x11\xE0")) {
    throw InputError(path, 0,
                     "this is a spreadsheet of the old .xls kind, a document, or has a password; save it as .xlsx "
                     "without one, or as CSV");
  }
  if (bytes.starts_with("{\\rtf") || bytes.starts_with("%PDF-"))
    throw InputError(path, 0, "this is a formatted document; save it as plain text");
  if (bytes.starts_with("\x1F\x8B")) throw InputError(path, 0, "this file is compressed; unpack it first");
}

}  // namespace

std::string without_sheet(const std::string& path) {
  std::error_code ignored;
  const std::string name = lower(path);
  const std::size_t end = std::min(name.rfind(".xlsx#"), name.rfind(".xlsm#"));
  return end == std::string::npos || std::filesystem::exists(path, ignored) ? path : path.substr(0, end + 5);
}

std::string read_text(const std::string& path, Decoding& decoding, Content content) {
  if (const MemoryFile* held = MemoryFiles::find(path)) return held->text;
  const std::string file = without_sheet(path);
  std::string text = read_bytes(file, content);
  refuse_documents(path, text);
  if (text.starts_with("PK\x03\x04")) {
    const std::string sheet = file == path ? decoding.sheet : path.substr(file.size() + 1);
    text = xlsx::sheet_text(file, text, composed(sheet), decoding);
  } else {
    text = to_utf8(path, std::move(text), decoding);
  }
  if (!is_ascii(text)) text = composed(text);
  // DOS ends a file with this character.
  if (const std::size_t last = text.find_last_not_of("\r\n"); last != std::string::npos && text[last] == '\x1A')
    text.resize(last);
  unify_line_ends(text);
  return text;
}

}  // namespace sightline
