#include "app/comparison/comparison_output.h"
#include "app/output/json_parts.h"

namespace sightline {
namespace {

void write_strain(JsonWriter& json, const Strain& strain) {
  write_matrix(json.key("tensor"), strain.tensor);
  write_matrix(json.key("sigma_tensor"), strain.sigma);
  write_matrix(json.key("deviator"), strain.deviator);
  json.key("principal").array(strain.principal);
  json.key("sigma_principal").array(strain.principal_sigma);
  write_matrix(json.key("principal_axes"), Matrix(strain.axes.transpose()));
  write_estimate(json, "dilatation", strain.dilatation);
  if (strain.rotation.size() == 1) {
    write_estimate(json, "rotation", {strain.rotation[0], strain.rotation_sigma[0]});
  } else {
    json.key("rotation").array(strain.rotation);
    json.key("sigma_rotation").array(strain.rotation_sigma);
  }
  write_test(json, strain.test, "significant");
  json.key("shape_test").object([&] { write_test(json, strain.shape_test, "significant"); });
}

void write_point(JsonWriter& json, const PointChange& point) {
  json.field("id", point.id);
  write_axes(json.key("axes"), point.axes);
  write_vector(json.key("position"), point.position, point.axes);
  write_vector(json.key("displacement"), point.displacement, point.axes);
  write_vector(json.key("sigma"), sigmas_of(point.covariance, point.axes), point.axes);
  write_test(json, point.test, "moved");
  json.field("reference", point.reference);
  write_uncertainty(json, point.covariance, point.axes);
}

}  // namespace

void write_json(const EpochPair& pair, Output& out) {
  const Comparison& comparison = pair.comparison;
  JsonWriter json(out);
  json.object([&] {
    json.field("schema", "sightline.compare/1");
    json.field("version", SIGHTLINE_VERSION);
    json.key("files").array(pair.files);
    json.key("warnings").array(comparison.warnings);
    json.field("alpha", comparison.alpha);
    json.field("common_datum", comparison.common_datum);
    json.key("freedoms").array(comparison.freedoms);
    json.key("epochs").objects(std::array{0, 1}, [&](int index) {
      const std::optional<Solution>& solution = pair.solutions[index];
      json.field("input", pair.paths[index]);
      solution ? json.key("summary").object([&] { write_summary(json, *solution); }) : json.key("summary").null();
    });
    json.key("global_test").object([&] { write_test(json, comparison.global_test, "deformed"); });
    json.key("reference_test");
    comparison.reference_test ? json.object([&] { write_test(json, *comparison.reference_test, "deformed"); })
                              : json.null();
    json.key("stable").array(comparison.stable());
    json.key("moved").array(comparison.moved());
    json.key("rival").array(comparison.rival);
    json.key("only_earlier").array(comparison.only_earlier);
    json.key("only_later").array(comparison.only_later);
    json.key("points").objects(comparison.points, [&](const PointChange& point) { write_point(json, point); });
    json.key("strain");
    comparison.strain ? json.object([&] { write_strain(json, *comparison.strain); }) : json.null();
  });
}

}  // namespace sightline
