#include <fmt/format.h>

#include <map>
#include <set>

#include "core/errors.h"
#include "core/lists.h"
#include "core/text.h"
#include "io/points/formats.h"
#include "io/text/xml_file.h"

namespace sightline {
namespace {

using XmlNode = pugi::xml_node;

std::vector<XmlNode> elements_in(XmlNode parent) {
  std::vector<XmlNode> elements;
  for (const XmlNode child : parent.children()) {
    if (child.type() == pugi::node_element) elements.push_back(child);
  }
  return elements;
}

/// The first element at a path such as `Results/MeasurementResultsSet`, whatever its namespace prefix; or an empty one.
XmlNode element_at(XmlNode node, std::string_view path) {
  for (const std::string& name : split(path, '/'))
    node = node.find_child([&](XmlNode child) { return XmlFile::name(child) == name; });
  return node;
}

/// Without the comments that may stand within it.
std::string content_of(XmlNode node) {
  std::string text;
  for (const XmlNode child : node.children()) {
    if (child.type() == pugi::node_pcdata || child.type() == pugi::node_cdata) text.append(child.value()).append(" ");
  }
  std::ranges::replace_if(text, [](char c) { return c == '\n' || c == '\r' || c == '\t'; }, ' ');
  return std::string(trim(text));
}

class QifReader {
 public:
  QifReader(const std::string& text, PointFile& file) : xml_(file.files[0], text), file_(file) {}

  void read() {
    read_unit();
    for (const XmlNode list : elements_in(element_at(xml_.root(), "Features"))) {
      for (const XmlNode aspect : elements_in(list)) aspects_[std::string(XmlFile::text(aspect, "id"))] = aspect;
    }
    const XmlNode results = only_results();
    for (const XmlNode set : elements_in(element_at(results, "MeasuredPointSets"))) read_set(set);
    if (sets_.empty()) xml_.fail(results, "there is no MeasuredPointSet; export the results with their points");
    const std::vector<XmlNode> features = elements_in(element_at(results, "MeasuredFeatures"));
    for (const XmlNode feature : features) {
      for (const XmlNode reference : elements_in(element_at(feature, "PointList"))) {
        if (MeasuredSet* set = find_set(content_of(reference))) set->users.insert(feature);
      }
    }
    for (const XmlNode feature : features) take_feature(feature);
    for (const MeasuredSet& set : sets_) {
      if (set.users.empty()) add_feature({.name = "set" + set.id, .probe_radius = set.probe_radius}, set.positions);
    }
    for (const XmlNode device : elements_in(element_at(xml_.root(), "MeasurementResources/MeasurementDevices"))) {
      const std::string serial = content_of(element_at(device, "SerialNumber"));
      file_.instruments.push_back(content_of(element_at(device, "Name")) + (serial.empty() ? "" : " " + serial));
    }
  }

 private:
  struct MeasuredSet {
    std::string id;
    std::vector<Vector3> positions;
    double probe_radius = 0;
    std::set<XmlNode> users;
  };

  std::vector<double> numbers(XmlNode node) const { return xml_.numbers(node, content_of(node)); }

  /// Missing if there is no such element.
  double number_at(XmlNode parent, std::string_view path) const {
    const XmlNode node = element_at(parent, path);
    if (node.empty()) return kMissing;
    const std::vector<double> values = numbers(node);
    if (values.size() != 1) xml_.fail(node, "one number is expected");
    return values[0];
  }

  Vector3 vector_at(XmlNode parent, std::string_view path) const {
    const XmlNode node = element_at(parent, path);
    if (node.empty()) return Vector3::Constant(kMissing);
    const std::vector<double> values = numbers(node);
    if (values.size() != 3) xml_.fail(node, "three numbers are expected");
    return Vector3(values.data());
  }

  /// Without a unit, QIF's lengths are metres.
  void read_unit() {
    file_.length_unit = Unit();
    const XmlNode unit = element_at(xml_.root(), "FileUnits/PrimaryUnits/LinearUnit");
    if (unit.empty()) return;
    const std::string name = lower(content_of(element_at(unit, "UnitName")));
    metres_ = number_at(unit, "UnitConversion/Factor");
    if (!known(metres_) && (name == "m" || name == "meter" || name == "metre")) metres_ = 1;
    if (!(metres_ > 0)) xml_.fail(unit, "the unit " + quote(name) + " needs a positive Factor, its length in metres");
    for (const char* usual : {"mm", "in", "cm", "ft"}) {
      const Unit candidate = parse_unit(usual, Dimension::length);
      if (std::abs(candidate.factor / metres_ - 1) < 1e-9) file_.length_unit = candidate;
    }
  }

  XmlNode only_results() const {
    const std::vector<XmlNode> all = elements_in(element_at(xml_.root(), "Results/MeasurementResultsSet"));
    if (all.empty()) xml_.fail(xml_.root(), "this QIF document has no MeasurementResults of QIF 3, and so no points");
    if (all.size() > 1)
      xml_.fail(all[1], fmt::format("there are results of {} parts; export each to a file of its own", all.size()));
    return all[0];
  }

  void read_set(XmlNode node) {
    for (const char* name : {"BinaryPoints", "Units", "CoordinateSystemId", "TranformId", "Compensations",
                             "BinaryCompensated", "ProbeRadii", "BinaryProbeRadii"}) {
      if (const XmlNode part = element_at(node, name))
        xml_.fail(part, fmt::format("a point set with {} is not read; export the points as text, in the document's own "
                                    "frame and unit, with one probe for each set",
                                    name));
    }
    MeasuredSet set{.id = std::string(xml_.required(node, "id"))};
    if (find_set(set.id) != nullptr) xml_.fail(node, "there is already a point set " + quote(set.id));
    const std::vector<double> values = numbers(element_at(node, "Points"));
    if (values.empty() || count(values) != 3 * xml_.number(node, "count"))
      xml_.fail(node, fmt::format("the point set has {} numbers, which are not x, y and z of as many points as its "
                                  "count says",
                                  values.size()));
    for (std::size_t at = 0; at < values.size(); at += 3) set.positions.emplace_back(metres_ * Vector3(&values[at]));
    if (std::ranges::any_of(values, [&](double value) { return !(std::abs(metres_ * value) < 1e9); }))
      xml_.fail(node, "a coordinate is too large");
    const std::string compensated = content_of(element_at(node, "Compensated"));
    if (compensated == "false" || compensated == "0") {
      set.probe_radius = metres_ * number_at(node, "ProbeRadius");
      if (!(set.probe_radius >= 0))
        xml_.fail(node, "the points are centres of a probe, and its ProbeRadius is missing or negative");
    } else if (compensated != "true" && compensated != "1") {
      xml_.fail(node, "Compensated must be true or false: it says whether the points lie on the surface");
    }
    set_index_[set.id] = count(sets_);
    sets_.push_back(std::move(set));
  }

  MeasuredSet* find_set(const std::string& id) {
    const auto found = set_index_.find(id);
    return found != set_index_.end() ? &sets_[found->second] : nullptr;
  }

  /// The item, the nominal or the definition that an element refers to.
  XmlNode referred(XmlNode from, std::string_view key) const {
    const auto found = aspects_.find(content_of(element_at(from, key)));
    return found != aspects_.end() ? found->second : XmlNode();
  }

  /// The points of a set that a reference names, from 0.
  std::vector<int> members(XmlNode reference, int size) const {
    if (XmlFile::name(reference) == "WholePointSetId") return indices(size);
    const std::vector<double> range = xml_.numbers(
        reference, xml_.required(reference, XmlFile::name(reference) == "RangePointSetId" ? "range" : "index"));
    if (range.empty() || range.size() > 2 || range.front() < 1 || range.back() < range.front() || range.back() > size)
      xml_.fail(reference, fmt::format("the point set has the points 1 to {}", size));
    std::vector<int> chosen = indices(static_cast<int>(range.back()));
    chosen.erase(chosen.begin(), chosen.begin() + static_cast<int>(range.front()) - 1);
    return chosen;
  }

  /// The sets of a feature, each with the points that it uses.
  std::map<int, std::set<int>> sets_of(XmlNode feature, const std::string& name) {
    std::map<int, std::set<int>> used;
    const std::vector<XmlNode> references = elements_in(element_at(feature, "PointList"));
    for (const XmlNode reference : references) {
      const auto found = set_index_.find(content_of(reference));
      if (found == set_index_.end()) continue;
      const std::vector<int> chosen = members(reference, count(sets_[found->second].positions));
      used[found->second].insert(chosen.begin(), chosen.end());
    }
    // Programs leave out or miscount the reference of a single point. Its place tells which set it is.
    const Vector3 place = metres_ * vector_at(feature, "Location");
    for (int k = 0; k < count(sets_) && used.empty() && XmlFile::name(feature) == "PointFeatureMeasurement"; ++k) {
      MeasuredSet& set = sets_[k];
      if (!set.users.empty() || set.positions.size() > 1 || !((set.positions[0] - place).norm() < 1e-9)) continue;
      set.users.insert(feature);
      used[k] = {0};
    }
    for (const XmlNode reference : references) {
      if (find_set(content_of(reference)) == nullptr && (used.empty() || references.size() > 1))
        xml_.fail(reference, fmt::format("feature {} refers to the point set {}, and there is none", quote(name),
                                         quote(content_of(reference))));
    }
    return used;
  }

  void take_feature(XmlNode node) {
    const XmlNode item = referred(node, "FeatureItemId");
    ProbedFeature feature{.name = content_of(element_at(item.empty() ? node : item, "FeatureName"))};
    if (feature.name.empty()) feature.name = "feature" + std::string(XmlFile::text(node, "id"));
    std::vector<Vector3> positions;
    for (const auto& [index, chosen] : sets_of(node, feature.name)) {
      const MeasuredSet& set = sets_[index];
      if (!positions.empty() && set.probe_radius != feature.probe_radius)
        xml_.fail(node, "feature " + quote(feature.name) + " has points of different probes, which is not read");
      feature.probe_radius = set.probe_radius;
      const bool whole = set.users.size() == 1;
      if (whole && chosen.size() < set.positions.size())
        file_.warnings.add("point_set_taken_whole",
                           fmt::format("{}: feature {} lists {} of the {} points of its set. No other feature has the "
                                       "rest, so it gets them all",
                                       file_.files[0], quote(feature.name), chosen.size(), set.positions.size()));
      for (const int point : whole ? indices(count(set.positions)) : std::vector(chosen.begin(), chosen.end()))
        positions.push_back(set.positions[point]);
    }
    if (positions.empty()) return;
    feature.side = side_of(node, referred(referred(item, "FeatureNominalId"), "FeatureDefinitionId"), positions[0],
                           feature.probe_radius);
    if (const Vector3 normal = vector_at(node, "Normal");
        XmlFile::name(node) == "PlaneFeatureMeasurement" && normal.norm() > 0)
      feature.facing = normal.normalized();
    add_feature(std::move(feature), positions);
  }

  /// As the definition says; or else the side of the measured diameter on which the probe was.
  AirSide side_of(XmlNode feature, XmlNode definition, const Vector3& point, double probe_radius) const {
    const std::string stated = content_of(element_at(definition, "InternalExternal"));
    if (stated == "INTERNAL") return AirSide::inside;
    if (stated == "EXTERNAL") return AirSide::outside;
    const bool axial = !element_at(feature, "Axis").empty();
    Vector3 arm = point - metres_ * vector_at(feature, axial ? "Axis/AxisPoint" : "Location");
    const Vector3 axis = vector_at(feature, axial ? "Axis/Direction" : "Normal").normalized();
    if (axis.allFinite()) arm -= axis.dot(arm) * axis;
    const double gap = arm.norm() - metres_ * number_at(feature, "Diameter") / 2;
    if (!(std::abs(std::abs(gap) - probe_radius) < 0.2 * probe_radius)) return AirSide::unknown;
    return gap > 0 ? AirSide::outside : AirSide::inside;
  }

  void add_feature(ProbedFeature feature, const std::vector<Vector3>& positions) {
    if (!names_.insert(feature.name).second)
      throw InputError(file_.files[0], 0, "two features or points are named " + quote(feature.name));
    for (int k = 0; k < count(positions); ++k) {
      const std::string id = positions.size() == 1 ? feature.name : fmt::format("{}_{}", feature.name, k + 1);
      if (id != feature.name && !names_.insert(id).second)
        throw InputError(file_.files[0], 0, "two features or points are named " + quote(id));
      feature.points.push_back(file_.points.size());
      file_.points.ids.push_back(id);
      file_.points.positions.push_back(positions[k]);
    }
    file_.probed.push_back(std::move(feature));
  }

  XmlFile xml_;
  PointFile& file_;
  double metres_ = 1;
  std::map<std::string, XmlNode> aspects_;
  std::vector<MeasuredSet> sets_;
  std::map<std::string, int> set_index_;
  std::set<std::string> names_;
};

}  // namespace

void read_qif_points(const std::string& text, PointFile& file) { QifReader(text, file).read(); }

}  // namespace sightline
