#pragma once

#include "adjust/solution.h"
#include "io/write/json_values.h"
#include "io/write/json_writer.h"

// Pieces of JSON that more than one command writes.

namespace sightline {

/// The fields of a test; `verdict` names the one that says whether it is significant.
void write_test(JsonWriter& json, const ChiSquareTest& test, std::string_view verdict);

/// A value and `sigma_` + its key.
void write_estimate(JsonWriter& json, const std::string& key, const Estimate& estimate);

/// The fields `covariance` and `ellipsoid`.
void write_uncertainty(JsonWriter& json, const Matrix3& covariance, Axes axes);

/// The fields of a summary.
void write_summary(JsonWriter& json, const Solution& solution);

}  // namespace sightline
