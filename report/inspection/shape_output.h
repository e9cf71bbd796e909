#pragma once

#include "io/write/json_writer.h"
#include "report/inspection/inspection_output.h"

// What the outputs of fits and inspections share.

namespace sightline {

inline Style style_of(const Provenance& from) {
  return {from.angle_unit, from.length_unit, from.sigma, from.in_metres};
}

inline Verdict mark_of(Conformity verdict) {
  return verdict == Conformity::undecided                                     ? Verdict::open
         : verdict == Conformity::conforms || verdict == Conformity::reported ? Verdict::good
                                                                              : Verdict::bad;
}

/// The usual heading, and `files`.
void write_heading(JsonWriter& json, const std::string& name, const Provenance& from);

/// A list of three numbers, or `null` if the vector is missing.
void write_triple(JsonWriter& json, std::string_view key, const Vector3& vector);

/// `point`, `direction`, and the sizes.
void write_shape(JsonWriter& json, const Shape& shape);

/// `shape`, its numbers, `extent` and `points`: all that a viewer needs.
void write_deviation_map(JsonWriter& json, const DeviationMap& deviation_map);

/// The field `frame`, which takes the points of the input to the coordinates of the document.
void write_frame(JsonWriter& json, const Similarity& motion);

/// The field `model`: its file, and few enough triangles to draw it, moved by `pose`.
void write_model(JsonWriter& json, const CadModel& model, const Similarity& pose = {});

/// The instruments for the head of a report.
std::string instruments_text(const Provenance& from);

/// The fields `global_test` and `sigma0`.
void write_sigma_test(JsonWriter& json, const std::optional<ChiSquareTest>& test, double sigma0);

/// A row for each point of each deviation map.
Sheet deviations_sheet(const std::vector<std::pair<std::string, const DeviationMap*>>& deviation_maps);

/// The facts on the sigmas of the points, the adjustment and the Monte Carlo check.
void add_sigma_facts(const PointSet& points, const std::optional<ChiSquareTest>& test, double sigma0,
                     const std::optional<MonteCarlo>& check, const Provenance& from, Document& document);

template <typename Run>
Presentation present_run(const Run& run, Document (*document)(const Run&)) {
  const auto json = [&run](Output& out) {
    JsonWriter writer(out);
    write_result(writer, run);
  };
  return {style_of(run.from), [&run, document] { return document(run); }, [] { return PlanView(); }, json,
          run.from.files};
}

/// "12.345 mm ± 0.012 mm", or the value alone if it has no uncertainty.
std::string with_uncertainty(const Style& style, double value, double expanded, Format format);

}  // namespace sightline
