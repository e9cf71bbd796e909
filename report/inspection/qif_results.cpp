#include <fmt/format.h>

#include <random>

#include "core/text.h"
#include "core/time.h"
#include "report/inspection/callouts.h"
#include "report/inspection/hand_over.h"
#include "report/inspection/qif_document.h"
#include "report/inspection/shape_output.h"

namespace sightline {
namespace {

/// In the order of `Measurand`.
constexpr std::array<std::string_view, kMeasurandNames.size()> kQifMeasurands{
    "Diameter",          "Radius",           "DistanceBetween",   "AngleBetween",      "LinearCoordinate",
    "LinearCoordinate",  "LinearCoordinate", "UserDefinedLinear", "UserDefinedLinear", "UserDefinedLinear",
    "UserDefinedLinear", "PointProfile",     "Straightness",      "Flatness",          "Circularity",
    "Sphericity",        "Cylindricity",     "Parallelism",       "Perpendicularity",  "Angularity",
    "Position",          "Coaxiality",       "Symmetry",          "CircularRunout",    "TotalRunout",
    "LineProfile",       "SurfaceProfile"};

bool is_geometric(const Characteristic& plan) {
  return plan.toleranced() && (is_zone(plan.type) || is_profile(plan.type));
}

/// QIF has no zone without a tolerance, and a material condition on a location only for a position.
std::string qif_type_of(const Characteristic& plan) {
  using enum Measurand;
  if ((is_zone(plan.type) || is_profile(plan.type)) && !plan.toleranced()) return "UserDefinedLinear";
  if ((plan.type == coaxiality || plan.type == symmetry) && plan.material.applies()) return "Position";
  if (plan.type == angle && plan.features.size() == 1) return "Angle";
  return std::string(kQifMeasurands[static_cast<int>(plan.type)]);
}

std::string qif_modifier(const MaterialCondition& condition) {
  return std::array{"NONE", "MAXIMUM", "LEAST"}[static_cast<int>(condition.modifier)];
}

std::string random_uuid() {
  std::random_device random;
  return fmt::format("{:08x}-{:04x}-4{:03x}-{:04x}-{:04x}{:08x}", random(), random() & 0xFFFFU, random() & 0xFFFU,
                     0x8000U | (random() & 0x3FFFU), random() & 0xFFFFU, random());
}

class QifResults {
 public:
  explicit QifResults(const InspectionRun& run) : run_(run), qif_(style_of(run.from)) {}

  std::string write() {
    const Node root = qif_.root();
    const std::string standard = write_head();
    datums_ = add(root, "DatumDefinitions");
    frames_ = add(root, "DatumReferenceFrames");
    const Node devices = add(root, "MeasurementResources/MeasurementDevices");
    write_devices(devices);
    const Node part = qif_.add_entry(add(root, "Product/PartSet"), "Part");
    add_detail(part, "Header/Name", "Name");
    add_detail(part, "ModelNumber", "Number");
    add_detail(part, "Version", "Revision");
    const Node features = add(root, "Features");
    const Node characteristics = add(root, "Characteristics");
    add(characteristics, "FormalStandardId", standard);
    const Node all_results = add(root, "Results");
    const Node results = qif_.add_entry(add(all_results, "MeasurementResultsSet"), "MeasurementResults");
    add_detail(results, "InspectionTraceability/InspectionOperator/Name", "Inspector");
    features_ = write_qif_features(run_.inspection, qif_, features, results);
    const std::array lists{add(characteristics, "CharacteristicDefinitions"),
                           add(characteristics, "CharacteristicNominals"), add(characteristics, "CharacteristicItems"),
                           add(results, "MeasuredCharacteristics/CharacteristicMeasurements")};
    for (const CharacteristicResult& result : run_.inspection.characteristics) write_characteristic(result, lists);
    const std::string status =
        std::array{"PASS", "FAIL", "UNKNOWN", "UNKNOWN"}[static_cast<int>(run_.inspection.verdict)];
    add(results, "InspectionStatus/InspectionStatusEnum", status);
    const Node set = add(all_results, "ActualComponentSets/ActualComponentSet");
    set.parent().append_attribute("n") = 1;
    const Node component = qif_.add_entry(set, "ActualComponent");
    add_detail(component, "SerialNumber", "Serial");
    add(component, "Status/InspectionStatusEnum", status);
    QifDocument::add_ids(results, "ActualComponentIds", {QifDocument::id_of(component)});
    return qif_.text();
  }

 private:
  using Node = QifDocument::Node;

  static Node add(Node parent, std::string_view path, const std::string& text = "") {
    return QifDocument::add(parent, path, text);
  }

  void add_detail(Node parent, std::string_view path, std::string_view label) const {
    if (const std::string text = part_detail(run_, label); !text.empty()) add(parent, path, text);
  }

  /// Returns the id of the standard that the tolerances follow.
  std::string write_head() {
    const Node root = qif_.root();
    add(root, "QPId", random_uuid());
    add(root, "Version/TimeCreated", format_time(std::floor(time_now())));
    const Node header = add(root, "Header");
    add(header, "Application/Name", "Sightline " SIGHTLINE_VERSION);
    add(header, "Description",
        fmt::format("Verdicts follow ISO 14253-1 with {:g} % coverage.", 100 * run_.plan.plan.confidence));
    const Node standard = qif_.add_entry(add(root, "StandardsDefinitions"), "Standard");
    add(standard, "Organization/StandardsOrganizationEnum", "ISO");
    add(standard, "Designator", "1101");
    const Node units = add(root, "FileUnits/PrimaryUnits");
    for (const Format format : {Format::angle, Format::length}) {
      const Node unit = add(units, format == Format::angle ? "AngularUnit" : "LinearUnit");
      const std::string name = qif_.style().unit(format);
      add(unit, "SIUnitName", format == Format::angle ? "radian" : "meter");
      add(unit, "UnitName", name == "deg" ? "degree" : name == "in" ? "inch" : name == "m" ? "meter" : name);
      add(unit, "UnitConversion/Factor", fmt::format("{:.15f}", qif_.style().factor(format)));
    }
    return QifDocument::id_of(standard);
  }

  void write_devices(Node list) {
    const PlanFile& plan = run_.plan;
    for (const std::string& name : run_.from.instruments) {
      const Node device = qif_.add_entry(list, "MeasurementDevice");
      add(device, "Name", plan.instrument.empty() ? name : plan.instrument);
      if (!plan.instrument_serial.empty()) add(device, "SerialNumber", plan.instrument_serial);
      devices_.push_back(QifDocument::id_of(device));
    }
  }

  std::vector<std::string> feature_ids(const std::vector<std::string>& names, std::string QifFeature::* aspect) const {
    std::vector<std::string> ids;
    for (const std::string& name : names) {
      const auto found = features_.find(name);
      if (found != features_.end() && !(found->second.*aspect).empty()) ids.push_back(found->second.*aspect);
    }
    return ids;
  }

  const std::string& datum_id(const std::string& name) {
    std::string& id = datum_ids_[name];
    if (!id.empty()) return id;
    const Node datum = qif_.add_entry(datums_, "DatumDefinition");
    std::string label = name;
    std::ranges::replace_if(label, [](unsigned char c) { return std::isalnum(c) == 0 && c != '-' && c != '.'; }, '_');
    add(datum, "DatumLabel", label.empty() ? "_" : label);
    QifDocument::add_ids(datum, "FeatureNominalIds", feature_ids({name}, &QifFeature::nominal));
    return id = QifDocument::id_of(datum);
  }

  const std::string& frame_id(const Characteristic& plan) {
    std::vector<std::pair<std::string, std::string>> key;
    key.reserve(plan.datums.size());
    for (int k = 0; k < count(plan.datums); ++k)
      key.emplace_back(datum_id(plan.datums[k]),
                       qif_modifier(k < count(plan.datum_materials) ? plan.datum_materials[k] : MaterialCondition()));
    std::string& id = frame_ids_[key];
    if (!id.empty()) return id;
    const Node frame = qif_.add_entry(frames_, "DatumReferenceFrame");
    Node datums = add(frame, "Datums");
    datums.append_attribute("n") = count(key);
    for (int k = 0; k < count(key); ++k) {
      const Node datum = add(datums, "Datum/SimpleDatum");
      add(datum, "DatumDefinitionId", key[k].first);
      add(datum, "MaterialModifier", key[k].second);
      add(datum, "ReferencedComponent", "ACTUAL");
      add(datum.parent(), "Precedence/PrecedenceEnum", std::array{"PRIMARY", "SECONDARY", "TERTIARY"}[k]);
    }
    return id = QifDocument::id_of(frame);
  }

  void define_zone(const CharacteristicResult& result, const std::string& type, Node definition) {
    using enum Measurand;
    const Characteristic& plan = result.plan;
    const bool orientation = plan.type >= parallelism && plan.type <= angularity;
    const double tolerance = stated_tolerance(result);
    qif_.add_value(definition, "ToleranceValue", tolerance);
    if (plan.zone_middle != 0) qif_.add_value(definition, "OuterDisposition", plan.zone_middle + tolerance / 2);
    if (!plan.datums.empty()) add(definition, "DatumReferenceFrameId", frame_id(plan));
    if (orientation || type == "Position" || plan.material.applies())
      add(definition, "MaterialCondition", qif_modifier(plan.material));
    if (!orientation && type != "Position" && type != "Coaxiality" && plan.type != straightness) return;
    add(add(definition, "ZoneShape"), result.zone_dimensions == 3 && type == "Position" ? "SphericalZone"
                                      : result.zone_dimensions > 1                      ? "DiametricalZone"
                                      : orientation                                     ? "PlanarZone"
                                                                                        : "NonDiametricalZone");
  }

  void define_limits(const Characteristic& plan, const std::string& type, Node definition) const {
    if (plan.toleranced()) {
      const Node tolerance = add(definition, "Tolerance");
      qif_.add_value(tolerance, "MaxValue", plan.upper, format_of(plan));
      qif_.add_value(tolerance, "MinValue", plan.lower, format_of(plan));
      add(tolerance, "DefinedAsLimit", "true");
    } else {
      add(definition, "NonTolerance", "MEASURED");
    }
    if (type == "UserDefinedLinear") add(definition, "WhatToMeasure", subject_of(plan));
  }

  /// The normal of the section of a line profile.
  Vector3 section_normal(const CharacteristicResult& result) const {
    const std::string& along = result.plan.along;
    if (along == "x" || along == "y" || along == "z") return Vector3::Unit(along[0] - 'x');
    const auto feature = std::ranges::find(run_.inspection.features, along, &FeatureResult::id);
    if (feature != run_.inspection.features.end() && feature->deviation_map.shape.direction.allFinite())
      return feature->deviation_map.shape.direction;
    return result.deviation_map ? result.deviation_map->shape.direction : Vector3::UnitZ();
  }

  void state_nominal(const CharacteristicResult& result, const std::string& type, Node nominal) const {
    const Characteristic& plan = result.plan;
    if (!is_geometric(plan)) qif_.add_value(nominal, "TargetValue", plan.nominal, format_of(plan));
    if (type.ends_with("Between"))
      add(nominal, "AnalysisMode", plan.along.empty() ? "THREEDIMENSIONAL" : "ONEDIMENSIONAL");
    if (type == "LinearCoordinate")
      add(nominal, "Direction", std::array{"XAXIS", "YAXIS", "ZAXIS"}[name_of(plan.type)[0] - 'x']);
    if (type == "Angularity") qif_.add_value(nominal, "Angle", plan.angle, Format::angle);
    if (type == "LineProfile") QifDocument::add_direction(nominal, "Vector", section_normal(result));
  }

  void state_result(const CharacteristicResult& result, const std::string& type, Node measurement) const {
    const Characteristic& plan = result.plan;
    QifDocument::add_ids(measurement, "FeatureMeasurementIds", feature_ids(plan.features, &QifFeature::measurement));
    if (type == "LinearCoordinate") add(measurement, "TypeOfCoordinates/CoordinateEnum", "CARTESIAN_3D");
    Node value = qif_.add_value(measurement, "Value", result.actual, format_of(plan));
    if (known(result.uncertainty.sigma))
      value.append_attribute("combinedUncertainty") = qif_.decimal(result.uncertainty.sigma, format_of(plan)).c_str();
    if (is_geometric(plan)) qif_.add_value(measurement, "Bonus", result.bonus);
    if (is_geometric(plan) && is_profile(plan.type) && result.deviation_map && !result.deviation_map->marks.empty()) {
      const auto [low, high] = std::ranges::minmax(result.deviation_map->marks, {}, &DeviationMap::Mark::deviation);
      qif_.add_value(measurement, "WorstPositiveDeviation", high.deviation);
      qif_.add_value(measurement, "WorstNegativeDeviation", low.deviation);
    }
  }

  /// Its definition, nominal, item and measurement go into these four lists.
  void write_characteristic(const CharacteristicResult& result, const std::array<Node, 4>& lists) {
    const Characteristic& plan = result.plan;
    const std::string type = qif_type_of(plan);
    const Node definition = qif_.add_entry(lists[0], type + "CharacteristicDefinition");
    is_geometric(plan) ? define_zone(result, type, definition) : define_limits(plan, type, definition);
    const Node nominal = qif_.add_entry(lists[1], type + "CharacteristicNominal");
    add(nominal, "CharacteristicDefinitionId", QifDocument::id_of(definition));
    QifDocument::add_ids(nominal, "FeatureNominalIds", feature_ids(plan.features, &QifFeature::nominal));
    state_nominal(result, type, nominal);
    const Node item = qif_.add_entry(lists[2], type + "CharacteristicItem");
    add(item, "Description", subject_of(plan));
    add(item, "Name", plan.id);
    add(item, "CharacteristicDesignator/Designator", plan.id);
    QifDocument::add_ids(item, "FeatureItemIds", feature_ids(plan.features, &QifFeature::item));
    QifDocument::add_ids(item, "MeasurementDeviceIds", devices_);
    add(item, "CharacteristicNominalId", QifDocument::id_of(nominal));
    const Node measurement = qif_.add_entry(lists[3], type + "CharacteristicMeasurement");
    if (!result.error.empty() || result.size_fails)
      add(measurement, "Description", result.size_fails ? "the size is beyond its limits" : result.error);
    add(measurement, "Status/CharacteristicStatusEnum",
        std::array{"PASS", "FAIL", "INDETERMINATE", "NOT_ANALYZED",
                   "BASIC_OR_TED"}[result.size_fails ? 1 : static_cast<int>(result.verdict)]);
    add(measurement, "CharacteristicItemId", QifDocument::id_of(item));
    state_result(result, type, measurement);
  }

  const InspectionRun& run_;
  QifDocument qif_;
  Node datums_;
  Node frames_;
  std::vector<std::string> devices_;
  std::map<std::string, QifFeature> features_;
  std::map<std::string, std::string> datum_ids_;
  std::map<std::vector<std::pair<std::string, std::string>>, std::string> frame_ids_;
};

}  // namespace

void write_qif(const InspectionRun& run, Output& out) { out << QifResults(run).write(); }

}  // namespace sightline
