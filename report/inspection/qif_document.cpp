#include "report/inspection/qif_document.h"

#include <fmt/format.h>

#include <sstream>

#include "core/text.h"

namespace sightline {

QifDocument::Node QifDocument::add(Node parent, std::string_view path, const std::string& text) {
  for (const std::string& name : split(path, '/')) parent = parent.append_child(name.c_str());
  if (!text.empty()) parent.text() = printable(text).c_str();
  return parent;
}

QifDocument::Node QifDocument::add_entry(Node list, const std::string& name) {
  if (list.attribute("n").empty()) list.append_attribute("n");
  list.attribute("n") = list.attribute("n").as_int() + 1;
  Node entry = list.append_child(name.c_str());
  entry.append_attribute("id") = ++last_id_;
  return entry;
}

void QifDocument::add_ids(Node parent, std::string_view name, const std::vector<std::string>& ids) {
  if (ids.empty()) return;
  Node list = add(parent, name);
  list.append_attribute("n") = count(ids);
  for (const std::string& id : ids) add(list, "Id", id);
}

std::string QifDocument::decimal(double value, Format format) const {
  // The schema's decimals have no exponent.
  std::string text = fmt::format("{:.10f}", value / style_.factor(format));
  return text.erase(std::max(text.find_last_not_of('0'), text.find('.') + 1) + 1);
}

QifDocument::Node QifDocument::add_value(Node parent, std::string_view name, double value, Format format) const {
  return known(value) ? add(parent, name, decimal(value, format)) : Node();
}

void QifDocument::add_point(Node parent, std::string_view name, const Vector3& point) const {
  add(parent, name, decimal(point.x()) + " " + decimal(point.y()) + " " + decimal(point.z()));
}

void QifDocument::add_direction(Node parent, std::string_view name, const Vector3& direction) {
  add(parent, name, fmt::format("{:.15f} {:.15f} {:.15f}", direction.x(), direction.y(), direction.z()));
}

std::string QifDocument::text() {
  root_.append_attribute("xmlns") = "http://qifstandards.org/xsd/qif3";
  root_.append_attribute("idMax") = last_id_;
  root_.append_attribute("versionQIF") = "3.0.0";
  for (const char* path :
       {"DatumDefinitions", "DatumReferenceFrames", "MeasurementResources/MeasurementDevices", "MeasurementResources",
        "Features/FeatureDefinitions", "Features/FeatureNominals", "Features/FeatureItems", "Features",
        "Results/MeasurementResultsSet/MeasurementResults/MeasuredFeatures",
        "Results/MeasurementResultsSet/MeasurementResults/MeasuredPointSets"}) {
    const Node list = root_.first_element_by_path(path);
    if (list.first_child().empty()) list.parent().remove_child(list);
  }
  std::ostringstream stream;
  stream << R"(<?xml version="1.0" encoding="UTF-8"?>)" << '\n';
  xml_.save(stream, "  ", pugi::format_default | pugi::format_no_declaration);
  return stream.str();
}

}  // namespace sightline
