#include "core/errors.h"
#include "core/lists.h"
#include "io/saved/saved_json.h"
#include "io/write/json_values.h"
#include "pipeline/analysis/saved_files.h"

namespace sightline {
namespace {

using namespace saved_json;

FrameDistortion distortion_in(const Json& saved, TransformModel model) {
  FrameDistortion frame;
  for (const Json& point : saved.at("points")) {
    frame.ids.push_back(point.at("id"));
    frame.places.emplace_back(vector_in(point.at("place"), 3));
    frame.offsets.emplace_back(vector_in(point.at("offset"), 3));
    frame.noise.emplace_back(matrix_in(point.at("noise"), 3, 3));
  }
  for (const Json& corners : saved.at("cells")) {
    require(corners.size() == 3 || corners.size() == 4, "a cell has 3 or 4 corners");
    std::vector<int>& cell = frame.cells.emplace_back();
    for (const Json& corner : corners) cell.push_back(index_in(corner, count(frame.ids)));
  }
  frame.roughness = saved.at("roughness");
  frame.covariance = {static_cast<CovarianceShape>(name_in(saved.at("shape"), kCovarianceShapeNames)),
                      saved.at("variance"), saved.at("length"), saved.at("nugget")};
  require(count(frame.ids) >= 3 && frame.covariance.length > 0 &&
              (model != TransformModel::triangles || !frame.cells.empty()),
          "the distortion is incomplete");
  return frame;
}

}  // namespace

void save_transformation(const Transformation& transformation, const std::string& path) {
  write_document(path, "transformation", [&](JsonWriter& json) {
    json.field("model", kTransformModelNames[static_cast<int>(transformation.model)]);
    json.field("dimensions", transformation.dimensions());
    json.key("from").array(transformation.from);
    json.key("to").array(transformation.to);
    write_matrix(json.key("matrix"), transformation.matrix, kSpace);
    write_matrix(json.key("covariance"), transformation.covariance);
    if (!transformation.distorted()) return;
    const FrameDistortion& frame = transformation.distortion;
    json.key("points").objects(indices(count(frame.ids)), [&](int k) {
      json.field("id", frame.ids[k]);
      json.key("place").array(frame.places[k]);
      json.key("offset").array(frame.offsets[k]);
      write_matrix(json.key("noise"), frame.noise[k], kSpace);
    });
    json.key("cells").array(frame.cells, [&](const std::vector<int>& cell) { json.array(cell); });
    json.field("roughness", frame.roughness);
    json.field("shape", kCovarianceShapeNames[static_cast<int>(frame.covariance.shape)]);
    json.field("variance", frame.covariance.variance);
    json.field("length", frame.covariance.length);
    json.field("nugget", frame.covariance.nugget);
  });
}

Transformation read_transformation(const std::string& path) {
  constexpr int kSize = Transformation::kParameters;
  Transformation result;
  const bool found = read_document(path, "transformation", [&](const Json& saved) {
    result = {static_cast<TransformModel>(name_in(saved.at("model"), kTransformModelNames)),
              saved.at("dimensions") == 2, vector_in(saved.at("from"), 3), vector_in(saved.at("to"), 3),
              matrix_in(saved.at("matrix"), 3, 3)};
    // Just enough points without sigmas give no uncertainty.
    const bool stated = !saved.at("covariance").at(0).at(0).is_null();
    result.covariance =
        stated ? matrix_in(saved.at("covariance"), kSize, kSize) : Matrix::Constant(kSize, kSize, kMissing);
    if (result.distorted()) result.distortion = distortion_in(saved, result.model);
  });
  if (!found)
    throw InputError(path, 0, "there is no saved transformation here; 'transform FROM TO --save FILE' writes one");
  return result;
}

}  // namespace sightline
