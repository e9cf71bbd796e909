#pragma once

#include <map>
#include <pugixml.hpp>

#include "core/algebra.h"
#include "report/layout/style.h"

namespace sightline {

/// The XML of a QIF document while it is written: its ids, its lists and its numbers.
class QifDocument {
 public:
  using Node = pugi::xml_node;

  explicit QifDocument(Style style) : style_(std::move(style)), root_(xml_.append_child("QIFDocument")) {}

  Node root() const { return root_; }
  const Style& style() const { return style_; }

  /// Appends the elements of a path such as `Status/CharacteristicStatusEnum`, and returns the last.
  static Node add(Node parent, std::string_view path, const std::string& text = "");
  /// A new member of a list, which counts it. It gets the next id.
  Node add_entry(Node list, const std::string& name);
  static std::string id_of(Node entry) { return entry.attribute("id").value(); }
  /// Nothing for no ids.
  static void add_ids(Node parent, std::string_view name, const std::vector<std::string>& ids);

  /// In the document's unit. Nothing for a missing value.
  Node add_value(Node parent, std::string_view name, double value, Format format = Format::length) const;
  std::string decimal(double value, Format format = Format::length) const;
  void add_point(Node parent, std::string_view name, const Vector3& point) const;
  static void add_direction(Node parent, std::string_view name, const Vector3& direction);

  /// Completes the root, and drops the lists that stayed empty.
  std::string text();

 private:
  Style style_;
  pugi::xml_document xml_;
  Node root_;
  int last_id_ = 0;
};

/// The ids of a feature's aspects. Without a whole nominal it has only a measurement.
struct QifFeature {
  std::string nominal;
  std::string item;
  std::string measurement;
};

struct Inspection;

/// Writes the features of an inspection, and their points, into `Features` and `MeasurementResults`.
std::map<std::string, QifFeature> write_qif_features(const Inspection& inspection, QifDocument& qif,
                                                     QifDocument::Node features, QifDocument::Node results);

}  // namespace sightline
