#include "io/inspection/plan_file.h"

#include <set>

#include "core/text.h"
#include "io/inspection/characteristics.h"
#include "io/inspection/fit_settings.h"
#include "io/model/model_file.h"
#include "io/points/point_file.h"
#include "io/text/text_file.h"

namespace sightline {
namespace {

const std::vector<std::string>& own_keys() {
  static const std::vector<std::string> keys{"input",   "nominals",       "part",  "measurement", "alignment",
                                             "feature", "characteristic", "model", "process"};
  return keys;
}

class PlanReader {
 public:
  PlanReader(const Setting& root, const std::function<void(const FitOptions&)>& check, PlanFile& file)
      : root_(root), check_(check), file_(file), plan_(file.plan) {}

  void read() {
    std::vector<std::string> keys = decoding_keys(own_keys());
    keys.emplace_back("units");
    root_.allow(keys);
    if (const Setting* units = root_.find("units")) {
      units->allow({"length", "angle", "model"});
      units->read("model", model_unit_, &Setting::unit, Dimension::length);
      units->read("length", file_.length_unit, &Setting::unit, Dimension::length);
      units->read("angle", file_.angle_unit, &Setting::unit, Dimension::angle);
    }
    if (const Setting* input = root_.find("input")) file_.input = input->named_path();
    if (const Setting* nominals = root_.find("nominals")) read_nominals(*nominals);
    if (const Setting* model = root_.find("model")) read_plan_model(*model);
    if (const Setting* part = root_.find("part")) read_part(*part);
    if (const Setting* measurement = root_.find("measurement")) read_measurement(*measurement);
    const std::vector<Setting> features = root_.items_of("feature");
    for (const Setting& feature : features) {
      if (!undefined_.insert(feature.require("id").text()).second)
        feature.require("id").fail("there is already a feature " + quote(feature.require("id").text()));
    }
    for (const Setting& feature : features) read_feature(feature);
    if (const Setting* alignment = root_.find("alignment")) read_alignment(*alignment);
    plan_.characteristics = read_characteristics(root_.items_of("characteristic"), file_.length_unit, file_.angle_unit);
    if (plan_.characteristics.empty())
      root_.fail("there is nothing to inspect; a plan has a [[characteristic]] with a type, a feature and a tolerance");
    if (const Setting* process = root_.find("process")) {
      process->allow({"results"});
      for (const Setting& name : process->require("results").items())
        file_.earlier_results.push_back(name.named_path());
    }
  }

 private:
  void read_nominals(const Setting& name) {
    const std::string path = name.named_file();
    std::vector<std::string> overrides = decoding_overrides(root_, "nominals");
    if (file_.length_unit) overrides.push_back("units.length=" + file_.length_unit->name);
    const std::optional<PointFile> nominals = read_point_file(path, overrides);
    if (!nominals) name.fail("the nominals are a table of points, such as id,x,y,z");
    plan_.nominals = {
        .positions = nominals->points.positions, .ids = nominals->points.ids, .planar = nominals->points.planar};
    plan_.nominal_normals = nominals->normals;
    file_.files.push_back(path);
    file_.warnings.append(nominals->warnings);
  }

  void read_plan_model(const Setting& name) {
    const std::string path = name.named_file();
    plan_.model =
        std::make_shared<CadModel>(read_model(path, model_unit_.value_or(file_.length_unit.value_or(Unit()))));
    file_.files.push_back(path);
    file_.warnings.append(plan_.model->warnings);
  }

  void read_part(const Setting& table) {
    table.allow({"name", "number", "drawing", "revision", "serial", "material", "inspector", "date", "note",
                 "temperature", "expansion", "sigma_temperature", "sigma_expansion"});
    for (const std::string label :
         {"Name", "Number", "Drawing", "Revision", "Serial", "Material", "Inspector", "Date", "Note"}) {
      if (const Setting* detail = table.find(lower(label))) file_.details.emplace_back(label, detail->text());
    }
    if (table.find("temperature") == nullptr && table.find("expansion") != nullptr)
      file_.warnings.add("temperature_assumed",
                         "the part has an expansion but no temperature, so it is taken to be at 20 degC");
    plan_.part = read_part_temperature(table);
  }

  void read_measurement(const Setting& table) {
    table.allow({"sigma", "confidence", "trials", "offset", "sigma_offset", "instrument", "instrument_serial"});
    table.read("instrument", file_.instrument, &Setting::text);
    table.read("instrument_serial", file_.instrument_serial, &Setting::text);
    if (const Setting* offset = table.find("offset"))
      file_.offset = read_size(*offset, Dimension::length, file_.length_unit);
    if (const Setting* sigma = table.find("sigma_offset"))
      plan_.sigma_offset = read_size(*sigma, Dimension::length, file_.length_unit);
    if (const Setting* sigma = table.find("sigma"))
      plan_.point_sigma = read_size(*sigma, Dimension::length, file_.length_unit);
    table.read("confidence", plan_.confidence, &Setting::probability);
    if (plan_.confidence < 0.5 || plan_.confidence > 0.999)
      table.require("confidence").fail("it lies between 0.5 and 0.999");
    table.read("trials", plan_.trials, &Setting::integer, 30, 10000000);
  }

  void read_alignment(const Setting& table) {
    table.allow({"datums", "best_fit"});
    table.read("datums", plan_.datums, &Setting::texts);
    table.read("best_fit", plan_.best_fit, &Setting::texts);
    if (plan_.datums.empty() == plan_.best_fit.empty())
      table.fail("give either datums or best_fit, with a list of names");
    // Without a model it is the name of a point.
    plan_.fit_to_model = plan_.model && plan_.best_fit == std::vector<std::string>{"model"};
    if (plan_.fit_to_model) plan_.best_fit.clear();
  }

  void read_construction(const Setting& table, FeaturePlan& feature) const {
    const Setting* sources = nullptr;
    for (int k = 0; k < count(kConstructionNames); ++k) {
      const Setting* found = table.find(kConstructionNames[k]);
      if (found == nullptr) continue;
      if (sources != nullptr) found->fail("the feature already comes from " + quote(sources->key));
      sources = found;
      feature.construction = static_cast<Construction>(k);
    }
    if (sources == nullptr) table.fail("a feature needs one of points, through, intersection, projection or midpoint");
    feature.sources = sources->texts();
    const int most = feature.construction == Construction::intersection ? 3 : 2;
    if (feature.sources.empty()) sources->fail("the list is empty");
    if (feature.construction > Construction::through && (count(feature.sources) < 2 || count(feature.sources) > most))
      sources->fail(most == 3 ? "two or three features are expected" : "two features are expected");
    for (const std::string& id :
         feature.construction != Construction::points ? feature.sources : std::vector<std::string>())
      require_earlier(*sources, id);
  }

  void require_earlier(const Setting& place, const std::string& id) const {
    if (undefined_.contains(id))
      place.fail("the feature " + quote(id) + " must stand before the one that is made from it");
  }

  void read_fit(const Setting& table, FeaturePlan& feature) const {
    feature.fit.shape = static_cast<ShapeKind>(read_choice(table.require("shape"), kShapeNames));
    const FitReferences references = read_fit_options(table, file_.length_unit, feature.fit);
    feature.states_offset = table.find("offset") != nullptr;
    feature.along = references.along;
    feature.facing = references.facing;
    feature.away_from = references.away_from;
    for (const std::string& id : {feature.along, feature.facing, feature.away_from}) require_earlier(table, id);
    table.read("count", feature.points, &Setting::integer, 1, 100000000);
    table.read("tangent", feature.tangent, &Setting::flag);
    const bool plane = feature.fit.shape == ShapeKind::plane;
    if (feature.tangent && !plane) table.require("tangent").fail("only a plane can be tangent");
    if ((feature.tangent || (plane && feature.fit.offset != 0)) && table.find("facing") == nullptr &&
        feature.away_from.empty())
      table.fail(
          "say which side of the plane is its outside: facing names a point on that side, away_from one behind it");
    if (feature.construction == Construction::through && (feature.fit.reject_outliers || feature.fit.weighted))
      table.fail("a fit through features takes neither weights nor the rejection of outliers");
    if (feature.fit.shape == ShapeKind::surface && feature.construction == Construction::through)
      table.fail("a surface is made of measured points");
    try {
      check_(feature.fit);
    } catch (const ValueError& error) {
      table.fail(error.what());
    }
  }

  void read_feature(const Setting& table) {
    FeaturePlan feature{.id = table.require("id").text()};
    std::vector<std::string> keys{"id", "nominal", "nominal_direction", "side"};
    keys.insert(keys.end(), kConstructionNames.begin(), kConstructionNames.end());
    std::vector<std::string> fitted = fit_keys();
    fitted.insert(fitted.end(), {"shape", "count", "tangent", "nominal_diameter", "nominal_major_direction"});
    for (const ShapeSize& size : kShapeSizes) fitted.push_back("nominal_" + std::string(size.key));
    fitted.insert(fitted.end(), keys.begin(), keys.end());
    table.allow(fitted);
    read_construction(table, feature);
    feature.construction <= Construction::through ? read_fit(table, feature) : table.allow(keys);
    if (const Setting* side = table.find("side"))
      feature.side = side->choice({"outside", "inside"}) == 0 ? AirSide::outside : AirSide::inside;
    read_nominal(table, feature);
    undefined_.erase(feature.id);
    plan_.features.push_back(std::move(feature));
  }

  void read_nominal(const Setting& table, FeaturePlan& feature) const {
    if (const Setting* nominal = table.find("nominal")) {
      const std::vector<Setting> items = nominal->items();
      if (count(items) < 2 || count(items) > 3) nominal->fail("a nominal is a point of the feature: [x, y, z]");
      feature.nominal_point.setZero();
      for (int axis = 0; axis < count(items); ++axis)
        feature.nominal_point[axis] = read_quantity(items[axis], Dimension::length, file_.length_unit);
    }
    for (const auto& [key, vector] : {std::pair("nominal_direction", &feature.nominal_direction),
                                      std::pair("nominal_major_direction", &feature.nominal_sizes.major_direction)}) {
      const Setting* nominal = table.find(key);
      if (nominal == nullptr) continue;
      const std::optional<Vector3> direction = read_direction(*nominal);
      if (!direction) nominal->fail("a direction is x, y or z, or three numbers");
      *vector = *direction;
    }
    for (const ShapeSize& size : kShapeSizes) {
      if (const Setting* nominal = table.find("nominal_" + std::string(size.key)))
        feature.nominal_sizes.*size.member = size.angular ? read_size(*nominal, Dimension::angle, file_.angle_unit)
                                                          : read_size(*nominal, Dimension::length, file_.length_unit);
    }
    if (const Setting* diameter = table.find("nominal_diameter")) {
      if (known(feature.nominal_sizes.radius)) diameter->fail("give the radius or the diameter, not both");
      feature.nominal_sizes.radius = read_size(*diameter, Dimension::length, file_.length_unit) / 2;
    }
  }

  const Setting& root_;
  const std::function<void(const FitOptions&)>& check_;
  PlanFile& file_;
  InspectionPlan& plan_;
  std::optional<Unit> model_unit_;
  /// The features that are still to come.
  std::set<std::string> undefined_;
};

}  // namespace

PlanFile read_plan(const std::string& path, const std::vector<std::string>& overrides,
                   const std::function<void(const FitOptions&)>& check) {
  PlanFile file{.files = {path}};
  const std::vector<std::string> keys = decoding_keys(own_keys());
  std::vector<std::string> own;
  for (const std::string& assignment : overrides) {
    const std::string key = lower(trim(assignment.substr(0, assignment.find_first_of(".="))));
    (std::ranges::find(keys, key) != keys.end() ? own : file.input_overrides).push_back(assignment);
  }
  const Setting root = read_settings(path, own);
  file.decoding = decoding_overrides(root, "points");
  file.warnings = root.warnings;
  PlanReader(root, check, file).read();
  return file;
}

PartTemperature read_part_temperature(const Setting& table) {
  PartTemperature part;
  const Setting* temperature = table.find("temperature");
  if (temperature == nullptr) return part;
  part.temperature = temperature->temperature();
  if (part.temperature < -273.15 || part.temperature > 1500) temperature->fail("no part is at this temperature");
  const Setting& expansion = table.require("expansion");
  part.expansion = expansion.quantity(Dimension::expansion);
  if (std::abs(part.expansion) > 5e-4) expansion.fail("this is far too large; steel has \"11.5 ppm/K\"");
  part.sigma_temperature = 0.5;
  part.sigma_expansion = 0.1 * std::abs(part.expansion);
  if (const Setting* sigma = table.find("sigma_temperature"))
    part.sigma_temperature = read_size(*sigma, Dimension::temperature, {});
  if (const Setting* sigma = table.find("sigma_expansion"))
    part.sigma_expansion = read_size(*sigma, Dimension::expansion, {});
  return part;
}

}  // namespace sightline
