#include "io/saved/saved_json.h"

#include <fmt/format.h>

#include <filesystem>

#include "core/errors.h"
#include "io/text/file_bytes.h"
#include "io/text/json_document.h"
#include "io/text/text_file.h"

namespace sightline::saved_json {

bool read_document(const std::string& path, const std::string& name, const std::function<void(const Json&)>& read) {
  const std::string extension = lower(std::filesystem::path(path).extension().string());
  std::error_code ignored;
  if (!std::filesystem::exists(path, ignored) || extension == ".ply" || extension == ".pcd" ||
      leading_bytes(path, 16).starts_with("SQLite format 3"))
    return false;
  Decoding decoding;
  const std::string text = read_text(path, decoding);
  if (!trim(text).starts_with('{')) return false;
  try {
    const Json document = parse_json(path, text, "");
    const std::string schema = document.value("schema", "");
    const std::string family = "sightline." + name + "/";
    if (!schema.starts_with(family))
      throw InputError(path, 0, "the schema is " + quote(schema) + ", and " + family + "1 is expected here");
    if (schema != family + "1")
      throw InputError(
          path, 0, quote(schema) + " is from a newer release, and this one reads " + family + "1; update Sightline");
    read(document);
    return true;
  } catch (const Json::exception& error) {
    throw InputError(path, 0, "the file is damaged: " + printable(error.what()));
  } catch (const ValueError& error) {
    throw InputError(path, 0, std::string("the file is damaged: ") + error.what());
  }
}

void write_document(const std::string& path, const std::string& name, const std::function<void(JsonWriter&)>& fields) {
  write_file(path, [&](Output& out) {
    JsonWriter json(out);
    json.object([&] {
      json.field("schema", "sightline." + name + "/1");
      fields(json);
    });
  });
}

void require(bool holds, const std::string& what) {
  if (!holds) throw ValueError(what);
}

Vector vector_in(const Json& list, int size, bool gaps) {
  require(list.is_array() && count(list) == size, fmt::format("a list of {} numbers is expected", size));
  Vector vector(size);
  for (int i = 0; i < size; ++i) vector[i] = gaps && list[i].is_null() ? kMissing : list[i].get<double>();
  return vector;
}

Matrix matrix_in(const Json& list, int height, int width) {
  require(list.is_array() && count(list) == height, fmt::format("a matrix of {} rows is expected", height));
  Matrix matrix(height, width);
  for (int i = 0; i < height; ++i) matrix.row(i) = vector_in(list[i], width);
  return matrix;
}

int index_in(const Json& value, int size, bool optional) {
  const int index = value;
  require(index >= (optional ? kNone : 0) && index < size, fmt::format("the index {} refers to nothing", index));
  return index;
}

}  // namespace sightline::saved_json
