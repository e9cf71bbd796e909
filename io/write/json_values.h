#pragma once

#include <functional>
#include <string>
#include <vector>

#include "core/algebra.h"
#include "core/diagnostics.h"
#include "core/network.h"
#include "io/write/json_writer.h"

namespace sightline {

// Plain values as every JSON document of Sightline writes them.

/// One JSON object, whose fields `members` writes, on one line.
std::string json_object(const std::function<void(JsonWriter&)>& members);

/// The fields that open the result of every command: `schema` as `sightline.NAME/1`, `version` and `warnings`.
void write_heading(JsonWriter& json, const std::string& name, const Diagnostics& warnings);

/// The fields `warnings` and `warning_codes`: the messages, and the code of each in the same order.
void write_warnings(JsonWriter& json, const Diagnostics& warnings);

/// The text, or `null` if it is empty.
void write_text_or_null(JsonWriter& json, std::string_view key, const std::string& text);

/// A list of the components on `axes`; a list of rows; and the rows and columns on `axes`.
void write_vector(JsonWriter& json, const Vector3& vector, Axes axes);
void write_matrix(JsonWriter& json, const Matrix& matrix);
void write_matrix(JsonWriter& json, const Matrix3& matrix, Axes axes);

/// A list of their letters.
void write_axes(JsonWriter& json, Axes axes);

}  // namespace sightline
