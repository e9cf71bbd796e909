#include "io/field/field_file.h"

#include <fmt/format.h>

#include <optional>

#include "core/errors.h"
#include "core/text.h"
#include "io/field/field_book.h"
#include "io/text/records.h"

namespace sightline {
namespace {

constexpr int kLinesToRecognise = 20;

std::vector<FieldFormat> formats() {
  return {gsi_format(), m5_format(), sdr_format(), nikon_format(), gts7_format(), gts210_format(), rw5_format()};
}

/// A line that a spreadsheet saved with this delimiter and with quotes, as the instrument wrote it.
std::string with_commas(std::string_view line, char delimiter) {
  Records records(line, delimiter);
  try {
    if (!records.next()) return "";
  } catch (const ValueError&) {
    return std::string(line);
  }
  std::vector<std::string> cells(records.cells().begin(), records.cells().end());
  while (cells.back().empty()) cells.pop_back();
  // A comma within one of several cells is a decimal mark, or part of a remark.
  for (std::string& cell : cells) {
    if (cells.size() > 1) std::ranges::replace(cell, ',', '.');
  }
  return fmt::format("{}", fmt::join(cells, ","));
}

struct Recognised {
  FieldFormat format;
  /// Of a spreadsheet that saved the file again, or 0.
  char delimiter = 0;
};

std::optional<Recognised> recognise(std::string_view text) {
  const std::vector<FieldFormat> all = formats();
  for (const char delimiter : {'\0', ',', ';', '\t', '|'}) {
    FieldBook book(text, false);
    std::string_view line;
    for (int tries = 0; tries < kLinesToRecognise && book.next(line); ++tries) {
      const std::string plain = delimiter == 0 ? std::string(line) : with_commas(line, delimiter);
      for (const FieldFormat& format : all) {
        if ((delimiter != 0 && !format.has_commas) || !format.begins(plain)) continue;
        // A spreadsheet that keeps the commas still puts quotes around a cell that holds one.
        const bool quoted = format.has_commas && text.find(",\"") != std::string_view::npos;
        return Recognised{format, delimiter == 0 && quoted ? ',' : delimiter};
      }
    }
  }
  return std::nullopt;
}

std::string as_recorded(std::string_view text, char delimiter) {
  std::string plain;
  while (!text.empty()) {
    const std::string_view line = text.substr(0, text.find('\n'));
    plain.append(with_commas(line, delimiter)) += '\n';
    text.remove_prefix(std::min(text.size(), line.size() + 1));
  }
  return plain;
}

}  // namespace

bool is_field_file(std::string_view text) { return recognise(text).has_value(); }

FieldFile read_field_file(const std::string& path, std::string_view text, bool us_foot) {
  const std::optional<Recognised> found = recognise(text);
  if (!found) {
    std::vector<std::string> names;
    for (const FieldFormat& other : formats()) names.emplace_back(other.name);
    throw InputError(path, 1, "this is no field file that is known; expected one of " + list_names(names));
  }
  const std::string plain = found->delimiter == 0 ? "" : as_recorded(text, found->delimiter);
  FieldBook book(found->delimiter == 0 ? text : plain, us_foot);
  book.file.path = path;
  book.file.format = found->format.name;
  try {
    found->format.read(book);
  } catch (const ValueError& error) {
    throw InputError(path, book.line(), book.file.format + ": " + error.what());
  }
  if (book.file.sightings.empty() && book.file.points.empty()) {
    throw InputError(path, 0,
                     "this " + book.file.format + " file holds no sighting and no point" +
                         (book.file.warnings.empty() ? "" : "; " + book.file.warnings.begin()->message));
  }
  return std::move(book.file);
}

}  // namespace sightline
