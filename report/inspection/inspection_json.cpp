#include "core/text.h"
#include "report/inspection/callouts.h"
#include "report/inspection/risk_output.h"
#include "report/inspection/shape_output.h"
#include "report/json_parts.h"

namespace sightline {
namespace {

void write_characteristic(JsonWriter& json, const CharacteristicResult& result) {
  const Characteristic& plan = result.plan;
  const double least = result.actual - result.uncertainty.below;
  json.field("id", plan.id);
  json.field("type", name_of(plan.type));
  json.key("features").array(plan.features);
  json.key("datums").array(plan.datums);
  json.field("nominal", plan.nominal);
  json.field("lower_limit", plan.lower);
  json.field("upper_limit", plan.upper);
  json.field("actual", result.actual);
  json.field("deviation", result.deviation());
  json.field("sigma", result.uncertainty.sigma);
  json.field("uncertainty", result.uncertainty.expanded());
  json.key("interval")
      .array(std::array{is_zone(plan.type) && least < 0 ? 0 : least, result.actual + result.uncertainty.above});
  json.field("verdict", name_of(result.verdict));
  write_text_or_null(json, "error", result.error);
  write_risk(json, result);
  if (plan.material.applies()) {
    json.field("modifier", kModifierNames[static_cast<int>(plan.material.modifier)]);
    json.field("tolerance", stated_tolerance(result));
    json.field("bonus", result.bonus);
    json.field("size", result.size);
    json.field("size_fails", result.size_fails);
  }
  if (plan.shifts_datums()) json.field("datum_shift", result.datum_shift);
  if (plan.type == Measurand::position) write_triple(json, "offset", result.offset);
  if (result.deviation_map) json.key("zone").object([&] { write_deviation_map(json, *result.deviation_map); });
}

void write_feature(JsonWriter& json, const FeatureResult& feature) {
  json.field("id", feature.id);
  write_text_or_null(json, "error", feature.error);
  json.field("from", kConstructionNames[static_cast<int>(feature.construction)]);
  if (!feature.error.empty()) return;
  json.field("criterion", name_of(feature.criterion));
  json.field("rms", feature.rms);
  json.field("form", feature.form);
  json.field("poorly_determined", feature.poorly_determined);
  json.key("sigma").object([&] { write_shape(json, feature.sigma); });
  if (feature.nominal) json.key("nominal").object([&] { write_shape(json, *feature.nominal); });
  write_deviation_map(json, feature.deviation_map);
}

std::string_view alignment_method(const InspectionPlan& plan) {
  return plan.fit_to_model ? "model" : !plan.datums.empty() ? "datums" : !plan.best_fit.empty() ? "best_fit" : "none";
}

}  // namespace

void write_result(JsonWriter& json, const InspectionRun& run) {
  const Inspection& inspection = run.inspection;
  const InspectionPlan& plan = run.plan.plan;
  json.object([&] {
    write_heading(json, "inspect", run.from);
    json.field("verdict", name_of(inspection.verdict));
    json.field("passed", inspection.verdict == Conformity::conforms);
    json.key("probability_conforming").array(std::array{inspection.conforming().first, inspection.conforming().second});
    json.key("summary").object([&] {
      for (int k = 0; k < count(kConformityNames); ++k) {
        std::string key(kConformityNames[k]);
        std::ranges::replace(key, ' ', '_');
        json.field(key, inspection.count_of(static_cast<Conformity>(k)));
      }
    });
    json.key("part").object([&] {
      for (const auto& [label, text] : run.plan.details) json.field(lower(label), text);
      json.field("temperature", plan.part.temperature);
      json.field("scale", plan.part.scale());
      json.field("sigma_scale", plan.part.sigma_scale());
    });
    json.key("instruments").array(run.from.instruments);
    json.field("confidence", plan.confidence);
    json.field("trials", inspection.trials);
    json.field("estimated_sigma", inspection.estimated_sigma);
    json.key("alignment").object([&] {
      json.field("method", alignment_method(plan));
      json.key("features").array(plan.datums.empty() ? plan.best_fit : plan.datums);
      json.field("rms", inspection.alignment.rms);
      write_text_or_null(json, "error", inspection.alignment_error);
    });
    write_frame(json, inspection.alignment.motion);
    json.key("characteristics").objects(inspection.characteristics, [&](const CharacteristicResult& result) {
      write_characteristic(json, result);
    });
    json.key("features").objects(inspection.features, [&](const FeatureResult& feature) {
      write_feature(json, feature);
    });
    if (plan.model) write_model(json, *plan.model, inspection.model_pose);
  });
}

}  // namespace sightline
