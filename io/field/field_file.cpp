#include "io/field/field_file.h"

#include <optional>

#include "core/errors.h"
#include "core/text.h"
#include "io/field/field_book.h"

namespace sightline {
namespace {

constexpr int kLinesToRecognise = 20;

std::vector<FieldFormat> formats() {
  return {gsi_format(), m5_format(), sdr_format(), nikon_format(), gts7_format(), gts210_format(), rw5_format()};
}

std::optional<FieldFormat> recognise(std::string_view text) {
  FieldBook book(text, false);
  std::string_view line;
  for (int tries = 0; tries < kLinesToRecognise && book.next(line); ++tries) {
    for (const FieldFormat& format : formats()) {
      if (format.begins(line)) return format;
    }
  }
  return std::nullopt;
}

}  // namespace

bool is_field_file(std::string_view text) { return recognise(text).has_value(); }

FieldFile read_field_file(const std::string& path, std::string_view text, bool us_foot) {
  const std::optional<FieldFormat> format = recognise(text);
  if (!format) {
    std::vector<std::string> names;
    for (const FieldFormat& other : formats()) names.emplace_back(other.name);
    throw InputError(path, 1, "this is no field file that is known; expected one of " + list_names(names));
  }
  FieldBook book(text, us_foot);
  book.file.path = path;
  book.file.format = format->name;
  try {
    format->read(book);
  } catch (const ValueError& error) {
    throw InputError(path, book.line(), book.file.format + ": " + error.what());
  }
  if (book.file.sightings.empty() && book.file.points.empty()) {
    throw InputError(path, 0,
                     "this " + book.file.format + " file holds no sighting and no point" +
                         (book.file.warnings.empty() ? "" : "; " + book.file.warnings.front()));
  }
  return std::move(book.file);
}

}  // namespace sightline
