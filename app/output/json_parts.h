#pragma once

#include "adjust/solution.h"
#include "io/write/json_writer.h"

// Pieces of JSON that more than one command writes.

namespace sightline {

/// One JSON object, whose fields `members` writes, on one line.
std::string json_object(const std::function<void(JsonWriter&)>& members);

/// The fields that open the result of every command: `schema` as `sightline.NAME/1`, `version` and `warnings`.
void write_heading(JsonWriter& json, const std::string& name, const std::vector<std::string>& warnings);

/// The text, or `null` if it is empty.
void write_text_or_null(JsonWriter& json, std::string_view key, const std::string& text);

/// The fields of a test; `verdict` names the one that says whether it is significant.
void write_test(JsonWriter& json, const ChiSquareTest& test, std::string_view verdict);

/// A value and `sigma_` + its key.
void write_estimate(JsonWriter& json, const std::string& key, const Estimate& estimate);

/// A list of the components on `axes`; a list of rows; and the rows and columns on `axes`.
void write_vector(JsonWriter& json, const Vector3& vector, Axes axes);
void write_matrix(JsonWriter& json, const Matrix& matrix);
void write_matrix(JsonWriter& json, const Matrix3& matrix, Axes axes);

/// A list of their letters.
void write_axes(JsonWriter& json, Axes axes);

/// The fields `covariance` and `ellipsoid`.
void write_uncertainty(JsonWriter& json, const Matrix3& covariance, Axes axes);

/// The fields of a summary.
void write_summary(JsonWriter& json, const Solution& solution);

}  // namespace sightline
