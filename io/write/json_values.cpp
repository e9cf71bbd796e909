#include "io/write/json_values.h"

#include "core/lists.h"
#include "core/text.h"

namespace sightline {

namespace {

constexpr std::array kAxisIndices{0, 1, 2};

}  // namespace

std::string json_object(const std::function<void(JsonWriter&)>& members) {
  const std::string lines = text_of([&](Output& out) {
    JsonWriter json(out);
    json.object([&] { members(json); });
  });
  // One line, as line-by-line receivers need. Within a string, a line end is always escaped.
  std::string text;
  text.reserve(lines.size());
  for (std::string_view rest = lines; !rest.empty();) {
    const std::size_t end = rest.find('\n');
    text += trim(rest.substr(0, end));
    rest.remove_prefix(std::min(end, rest.size() - 1) + 1);
  }
  return text + "\n";
}

void write_heading(JsonWriter& json, const std::string& name, const Diagnostics& warnings) {
  json.field("schema", "sightline." + name + "/1");
  json.field("version", SIGHTLINE_VERSION);
  write_warnings(json, warnings);
}

void write_warnings(JsonWriter& json, const Diagnostics& warnings) {
  json.key("warnings").array(warnings.messages());
  json.key("warning_codes").array(warnings.codes());
}

void write_text_or_null(JsonWriter& json, std::string_view key, const std::string& text) {
  text.empty() ? json.key(key).null() : json.field(key, text);
}

void write_vector(JsonWriter& json, const Vector3& vector, Axes axes) {
  json.array(kAxisIndices, [&](int axis) {
    if (has_axis(axes, axis)) json.value(vector[axis]);
  });
}

void write_matrix(JsonWriter& json, const Matrix& matrix) {
  json.array(indices(rows(matrix)), [&](int row) { json.array(Vector(matrix.row(row))); });
}

void write_matrix(JsonWriter& json, const Matrix3& matrix, Axes axes) {
  json.array(kAxisIndices, [&](int axis) {
    if (has_axis(axes, axis)) write_vector(json, matrix.row(axis), axes);
  });
}

void write_axes(JsonWriter& json, Axes axes) {
  json.array(axis_list(axes), [&](int axis) { json.value(axis_name(axis)); });
}

}  // namespace sightline
