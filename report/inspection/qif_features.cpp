#include "fitting/inspection/inspect.h"
#include "report/inspection/qif_document.h"

namespace sightline {
namespace {

/// In the order of `ShapeKind`.
constexpr std::array<std::string_view, kShapes.size()> kQifShapes{"Point",   "Line",         "Plane",       "Circle",
                                                                  "Sphere",  "Cylinder",     "Cone",        "Torus",
                                                                  "Ellipse", "OtherSurface", "OtherSurface"};

bool has_qif_geometry(ShapeKind kind) { return kQifShapes[static_cast<int>(kind)] != "OtherSurface"; }

/// Whether it has every number that the measured shape has.
bool is_whole_nominal(const Shape& nominal, const Shape& actual) {
  if (!has_qif_geometry(actual.kind)) return true;
  return nominal.point.allFinite() && (nominal.direction.allFinite() || !has_direction(actual.kind)) &&
         (nominal.major_direction.allFinite() || actual.kind != ShapeKind::ellipse) &&
         std::ranges::all_of(kShapeSizes, [&](const ShapeSize& size) {
           return known(nominal.*size.member) || !known(actual.*size.member);
         });
}

void add_qif_place(const QifDocument& qif, QifDocument::Node node, ShapeKind kind, const Shape& shape) {
  using enum ShapeKind;
  if (!has_qif_geometry(kind)) return;
  if (kind == cylinder || kind == cone || kind == ellipse) {
    const QifDocument::Node axis = QifDocument::add(node, "Axis");
    qif.add_point(axis, "AxisPoint", shape.point);
    QifDocument::add_direction(axis, "Direction", kind == ellipse ? shape.major_direction : shape.direction);
    if (kind != ellipse) return;
  } else {
    qif.add_point(node, "Location", shape.point);
  }
  if (has_direction(kind))
    QifDocument::add_direction(node,
                               kind == line    ? "Direction"
                               : kind == torus ? "AxisVector"
                                               : "Normal",
                               shape.direction);
}

void add_qif_sizes(const QifDocument& qif, QifDocument::Node node, ShapeKind kind, const Shape& shape) {
  if (!has_qif_geometry(kind) || !is_curved(kind)) return;
  if (kind == ShapeKind::torus) qif.add_value(node, "MinorDiameter", 2 * shape.minor_radius);
  qif.add_value(node, kind == ShapeKind::torus || kind == ShapeKind::ellipse ? "MajorDiameter" : "Diameter",
                2 * shape.radius);
  if (kind == ShapeKind::ellipse) qif.add_value(node, "MinorDiameter", 2 * shape.minor_radius);
  if (kind == ShapeKind::cone) qif.add_value(node, "HalfAngle", shape.half_angle, Format::angle);
}

/// Returns its id, or nothing for a feature without points.
std::string add_qif_points(QifDocument& qif, QifDocument::Node sets, const FeatureResult& feature) {
  if (feature.construction != Construction::points) return "";
  std::string text;
  int points = 0;
  for (const DeviationMap::Mark& mark : feature.deviation_map.marks) {
    if (mark.rejected) continue;
    for (const double coordinate : mark.position) text += qif.decimal(coordinate) + " ";
    ++points;
  }
  if (points == 0) return "";
  QifDocument::Node set = qif.add_entry(sets, "MeasuredPointSet");
  set.append_attribute("count") = points;
  QifDocument::add(set, "Points", text);
  QifDocument::add(set, "Compensated", "true");
  return QifDocument::id_of(set);
}

}  // namespace

std::map<std::string, QifFeature> write_qif_features(const Inspection& inspection, QifDocument& qif,
                                                     QifDocument::Node features, QifDocument::Node results) {
  using Node = QifDocument::Node;
  const Node definitions = QifDocument::add(features, "FeatureDefinitions");
  const Node nominals = QifDocument::add(features, "FeatureNominals");
  const Node items = QifDocument::add(features, "FeatureItems");
  const Node measurements = QifDocument::add(results, "MeasuredFeatures");
  const Node sets = QifDocument::add(results, "MeasuredPointSets");
  std::map<std::string, QifFeature> written;
  for (const FeatureResult& feature : inspection.features) {
    if (!feature.error.empty()) continue;
    const Shape& shape = feature.deviation_map.shape;
    const std::string type = std::string(kQifShapes[static_cast<int>(shape.kind)]) + "Feature";
    QifFeature& ids = written[feature.id];
    if (feature.nominal && is_whole_nominal(*feature.nominal, shape)) {
      const Node definition = qif.add_entry(definitions, type + "Definition");
      if (has_qif_geometry(shape.kind) && is_curved(shape.kind))
        QifDocument::add(definition, "InternalExternal",
                         std::array{"NOT_APPLICABLE", "EXTERNAL", "INTERNAL"}[static_cast<int>(feature.side)]);
      add_qif_sizes(qif, definition, shape.kind, *feature.nominal);
      const Node nominal = qif.add_entry(nominals, type + "Nominal");
      QifDocument::add(nominal, "FeatureDefinitionId", QifDocument::id_of(definition));
      add_qif_place(qif, nominal, shape.kind, *feature.nominal);
      const Node item = qif.add_entry(items, type + "Item");
      ids = {QifDocument::id_of(nominal), QifDocument::id_of(item)};
      QifDocument::add(item, "FeatureNominalId", ids.nominal);
      QifDocument::add(item, "FeatureName", feature.id);
      QifDocument::add(item, "DeterminationMode/Checked");
    }
    const Node measurement = qif.add_entry(measurements, type + "Measurement");
    ids.measurement = QifDocument::id_of(measurement);
    if (!ids.item.empty()) QifDocument::add(measurement, "FeatureItemId", ids.item);
    QifDocument::add(measurement, "FeatureName", feature.id);
    if (const std::string set = add_qif_points(qif, sets, feature); !set.empty())
      QifDocument::add(measurement, "PointList/WholePointSetId", set).parent().append_attribute("n") = 1;
    add_qif_place(qif, measurement, shape.kind, shape);
    add_qif_sizes(qif, measurement, shape.kind, shape);
    if (has_qif_geometry(shape.kind)) qif.add_value(measurement, "Form", feature.form);
  }
  return written;
}

}  // namespace sightline
