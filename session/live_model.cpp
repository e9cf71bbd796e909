#include "session/live_model.h"

#include "core/errors.h"
#include "core/text.h"
#include "io/model/model_file.h"
#include "session/geometry.h"

namespace sightline {

LiveModel::LiveModel(const std::vector<std::string>& words, Unit unit) {
  const std::map<std::string, double*> lengths{
      {"offset", &offset_}, {"sigma_offset", &sigma_offset_}, {"tolerance", &tolerance_}};
  for (int i = 1; i < count(words); ++i) {
    const std::vector<std::string> sides = split(words[i], '=');
    if (sides.size() != 2 || (sides[0] != "unit" && !lengths.contains(sides[0])))
      throw ValueError(quote(words[i]) + " is none of offset=19.05mm, sigma_offset=5um, tolerance=0.2mm and unit=mm");
    if (sides[0] == "unit") {
      unit = parse_unit(sides[1], Dimension::length);
    } else {
      const double length = parse_quantity(sides[1], Dimension::length);
      if (length < 0) throw ValueError(quote(words[i]) + " must not be negative");
      *lengths.at(sides[0]) = length;
    }
  }
  model_ = read_model(words[0], unit);
  surface_ = surface_of_model(model_);
  const auto [low, high] = model_.mesh.box();
  // Targets on the floor and on scale bars are no part of the part.
  reach_ = std::fmax(0.05 * (high - low).norm(), 10 * tolerance_);
}

void LiveModel::compare(LivePoint& point) const {
  if (point.nominal.allFinite()) return;
  const NearestPoint nearest = surface_->nearest(point.position);
  const double deviation = nearest.distance - offset_;
  if (std::abs(deviation) > reach_) return;
  point.from_model = {deviation,
                      std::sqrt(nearest.normal.dot(point.covariance * nearest.normal) + square(sigma_offset_))};
  point.nominal = point.position - deviation * nearest.normal;
  point.tolerance = tolerance_;
}

}  // namespace sightline
