#include "viewer/shape_pictures.h"

#include <fmt/format.h>

#include <map>
#include <set>

#include "viewer/outlines.h"

namespace sightline::viewer {
namespace {

Outline outline_in(const json& shape) {
  const json& extent = in(shape, "extent");
  return {
      text(in(shape, "shape")),
      vector_in(in(shape, "point")),
      extent.is_object() ? matrix_in(in(extent, "axes")).transpose() : axes_about(vector_in(in(shape, "direction"))),
      vector_in(in(extent, "low")),
      vector_in(in(extent, "high")),
      or_zero(number(in(shape, "radius"))),
      or_zero(number(in(shape, "half_angle"))),
      or_zero(number(in(shape, "minor_radius"))),
      or_zero(number(in(shape, "focal_length")))};
}

void add_whiskers(Picture& picture, const json& shape) {
  const bool on_model = !picture.model.empty();
  for (const json& point : in(shape, "points")) {
    const double deviation = or_zero(number(in(point, "deviation")));
    const Vector3 along = deviation * vector_in(in(point, "normal"));
    const Vector3 foot = vector_in(in(point, "position")) - along;
    if (in(point, "rejected") == true) {
      add_marker(picture, {foot, Symbol::diamond, kInk, text(in(point, "id")), 1}, "rejected point");
      continue;
    }
    picture.markers.push_back({foot, Symbol::speck, kInk, text(in(point, "id")), -1});
    picture.pointers.push_back({foot, along, picture.scale.at(deviation * 1e3), on_model, on_model && deviation < 0});
  }
}

void add_model(Picture& picture, const json& model) {
  const json& vertices = in(model, "vertices");
  for (const json& triangle : in(model, "triangles")) {
    const auto corner = [&](int k) { return vector_in(vertices.at(triangle.at(k).get<std::size_t>())); };
    picture.model.push_back({{corner(0), corner(1), corner(2)}, kModelColour});
  }
}

/// Points at the worst point of a zone, or else at the feature; and shows which way a position is off.
void point_at_failure(Picture& picture, const json& characteristic, const json& feature) {
  Vector3 place = vector_in(in(feature, "point"));
  Vector3 outward = Vector3(0.3, -0.4, 1).normalized();
  double worst = 0;
  for (const json& point : in(in(characteristic, "zone"), "points")) {
    const double deviation = or_zero(number(in(point, "deviation")));
    if (std::abs(deviation) <= worst) continue;
    worst = std::abs(deviation);
    place = vector_in(in(point, "position"));
    outward = (vector_in(in(point, "normal")) + Vector3(0.2, -0.3, 0.5)).normalized();
  }
  std::string label = fmt::format("no. {}, {}", text(in(characteristic, "id")), text(in(characteristic, "type")));
  std::ranges::replace(label, '_', ' ');
  const Vector3 offset = vector_in(in(characteristic, "offset"));
  if (offset.norm() > 0) {
    label += fmt::format(": {:+.3f}, {:+.3f} mm", 1e3 * offset.x(), 1e3 * offset.y());
    picture.pointers.push_back({place - offset, offset, kInk});
    picture.explain(Symbol::arrow, kInk, "dx, dy from the true position");
  }
  picture.failures.push_back({place, outward, label});
}

/// Turns each failure into an arrow with a label, of a length that suits the picture.
void show_failures(Picture& picture) {
  Vector3 low = Vector3::Constant(kInfinity);
  Vector3 high = -low;
  for (const Picture::Marker& marker : picture.markers) {
    low = low.cwiseMin(marker.position);
    high = high.cwiseMax(marker.position);
  }
  for (Picture::Failure& failure : picture.failures) {
    failure.outward *= 0.16 * (high - low).norm();
    picture.markers.push_back({failure.place + failure.outward, Symbol::speck, kOrange, failure.label, 4});
    picture.explain(Symbol::arrow, kOrange, "out of tolerance");
  }
}

void widen_scale(Picture& picture, const json& deviations) {
  for (const json& point : in(deviations, "points")) {
    if (in(point, "rejected") != true)
      picture.scale.reach = std::max(picture.scale.reach, 1e3 * std::abs(or_zero(number(in(point, "deviation")))));
  }
}

void add_feature(Picture& picture, const json& shape, const std::set<std::string>& failed) {
  const std::string id = shape.contains("id") ? text(shape["id"]) : text(in(shape, "shape"));
  const bool bad = failed.contains(id);
  add_outline(picture, outline_in(shape), bad ? kOrange : kGrey);
  add_marker(
      picture,
      {vector_in(in(shape, "point")), bad ? Symbol::diamond : Symbol::square, bad ? kOrange : kBlue, id, bad ? 3 : 2},
      bad ? "feature out of tolerance" : "feature");
}

}  // namespace

void draw_deviations(Picture& picture, const json& result) {
  add_model(picture, in(result, "model"));
  const json& summary = in(result, "summary");
  picture.scale = {"deviation, mm; + is excess material",
                   1e3 * std::max(-number(in(summary, "min")), number(in(summary, "max")))};
  const json* worst = nullptr;
  for (const json& point : in(result, "points")) {
    const std::string id = text(in(point, "id"));
    const Vector3 position = vector_in(in(point, "position"));
    if (in(point, "role") == "reference") add_marker(picture, {position, Symbol::square, kBlue, id, 1}, "named point");
    if (in(point, "role") != "surface") continue;
    const double deviation = or_zero(number(in(point, "deviation")));
    const Vector3 along = deviation * vector_in(in(point, "normal"));
    const bool extreme = in(point, "deviation") == in(summary, "min") || in(point, "deviation") == in(summary, "max");
    picture.markers.push_back({position - along, Symbol::speck, kInk,
                               extreme ? fmt::format("{}  {:+.3g} mm", id, 1e3 * deviation) : id, extreme ? 2 : -1});
    picture.pointers.push_back({position - along, along, picture.scale.at(1e3 * deviation), true, deviation < 0});
    if (in(point, "verdict") != "does not conform") continue;
    add_marker(picture, {position - along, Symbol::diamond, kOrange}, "point out of tolerance");
    if (worst == nullptr || std::abs(deviation) > std::abs(number(in(*worst, "deviation")))) worst = &point;
  }
  if (worst != nullptr)
    picture.failures.push_back({vector_in(in(*worst, "position")),
                                (vector_in(in(*worst, "normal")) + Vector3(0.5, -0.5, 0.3)).normalized(),
                                "worst: " + text(in(*worst, "id"))});
  show_failures(picture);
  picture.verdict = in(result, "in_doubt") == true ? "IN DOUBT"
                    : in(result, "verdict") != "reported"
                        ? "The surface: " + text(in(result, "verdict"))
                        : fmt::format("rms {:.3g} mm", 1e3 * number(in(summary, "rms")));
}

void draw_shapes(Picture& picture, const json& result) {
  std::vector<const json*> shapes;
  for (const json& feature : in(result, "features")) {
    if (feature.contains("shape")) shapes.push_back(&feature);
  }
  if (!result.contains("features")) shapes.push_back(&result);
  add_model(picture, in(result, "model"));
  std::set<std::string> failed;
  // The deviations of a feature with a profile are those from its nominal.
  std::map<std::string, const json*> profiles;
  for (const json& characteristic : in(result, "characteristics")) {
    const std::string first = text(in(characteristic, "features").at(0));
    if (text(in(characteristic, "type")).ends_with("profile") && characteristic.contains("zone"))
      profiles[first] = &characteristic["zone"];
    if (in(characteristic, "verdict") != "does not conform" && in(characteristic, "size_fails") != true) continue;
    for (const json& id : in(characteristic, "features")) failed.insert(text(id));
    for (const json* shape : shapes) {
      if (text(in(*shape, "id")) == first) point_at_failure(picture, characteristic, *shape);
    }
  }
  const auto deviations_of = [&](const json& shape) -> const json& {
    const auto profile = profiles.find(text(in(shape, "id")));
    return profile != profiles.end() ? *profile->second : shape;
  };
  picture.scale = {"deviation, mm; + is outside"};
  for (const json* shape : shapes) {
    widen_scale(picture, deviations_of(*shape));
  }
  for (const json* shape : shapes) {
    add_feature(picture, *shape, failed);
    add_whiskers(picture, deviations_of(*shape));
  }
  show_failures(picture);
  picture.explain(Symbol::line, kGrey, "fitted shape");
  picture.explain(Symbol::bar, kPurple, "deviation of a point");
  picture.verdict = result.contains("verdict") ? "The part: " + text(result["verdict"])
                                               : fmt::format("rms {:.3g} mm", 1e3 * number(in(result, "rms")));
}

void draw_axes(Picture& picture, const json& result) {
  for (const json& axis : in(result, "axes")) {
    const Matrix3 frame = axes_about(vector_in(in(axis, "direction")));
    double reach = 0;
    for (const json& target : in(axis, "targets")) {
      const Outline circle{"circle",        vector_in(in(target, "centre")),      frame, Vector3::Zero(),
                           Vector3::Zero(), or_zero(number(in(target, "radius")))};
      add_outline(picture, circle, kBlue);
      add_marker(picture, {circle.point + circle.radius * frame.col(0), Symbol::dot, kBlue, text(in(target, "id"))},
                 "the circle of a target");
      reach = std::max(reach, circle.radius + std::abs(or_zero(number(in(target, "height")))));
    }
    const Vector3 point = vector_in(in(axis, "point"));
    picture.lines.push_back({point - reach * frame.col(2), point + reach * frame.col(2), kOrange, true});
    picture.markers.push_back({point + reach * frame.col(2), Symbol::speck, kOrange, text(in(axis, "id")), 2});
    picture.explain(Symbol::bar, kOrange, "rotation axis");
  }
}

}  // namespace sightline::viewer
