#include "io/inspection/fit_settings.h"

#include "core/text.h"
#include "core/thousands.h"

namespace sightline {
namespace {

void read_offset(const Setting& table, const std::optional<Unit>& length, bool has_outside, FitOptions& options) {
  const Setting* offset = table.find("offset");
  const Setting* side = table.find("side");
  if (const Setting* sigma = table.find("sigma_offset"))
    options.sigma_offset = read_size(*sigma, Dimension::length, length);
  if (offset == nullptr) return;
  options.offset = read_size(*offset, Dimension::length, length);
  if (is_curved(options.shape) && side == nullptr)
    offset->fail(
        "say on which side the targets are: side is outside for a shaft or a ball, and inside for a bore or a dish");
  if (is_fitted(options.shape) && !is_curved(options.shape) && !has_outside && side == nullptr)
    offset->fail("say on which side the targets are: facing names a point or a direction on that side");
  if (side != nullptr && side->choice({"outside", "inside"}) == 1) options.offset *= -1;
}

}  // namespace

double read_quantity(const Setting& setting, Dimension dimension, const std::optional<Unit>& bare) {
  if (!bare) return setting.quantity(dimension);
  const double value =
      setting.parse([&](const std::string& text) { return parse_value(with_decimal_point(trim(text)), *bare); });
  if (std::abs(value) > 1e9) setting.fail(quote(setting.written) + " is too large");
  return value;
}

double read_size(const Setting& setting, Dimension dimension, const std::optional<Unit>& bare) {
  const double value = read_quantity(setting, dimension, bare);
  if (value < 0) setting.fail(quote(setting.written) + " must not be negative");
  return value;
}

std::optional<Vector3> read_direction(const Setting& setting) {
  const std::vector<Setting> items = setting.items();
  if (count(items) == 1) {
    const std::string word = items[0].text();
    const bool signed_axis = word.size() == 2 && (word[0] == '-' || word[0] == '+');
    if ((word.size() != 1 && !signed_axis) || word.back() < 'x' || word.back() > 'z') return std::nullopt;
    return (word[0] == '-' ? -1 : 1) * Vector3::Unit(word.back() - 'x');
  }
  if (items.empty() || count(items) > 3) setting.fail("a direction is x, y or z, or three numbers");
  Vector3 direction = Vector3::Zero();
  for (int axis = 0; axis < count(items); ++axis) direction[axis] = items[axis].number();
  if (!(direction.norm() > 0) || !known(direction.norm())) setting.fail("a direction cannot be zero");
  return direction.normalized();
}

std::vector<std::string> fit_keys() {
  return {"criterion", "radius",    "diameter", "direction",       "offset", "sigma_offset", "side",
          "facing",    "away_from", "weighted", "reject_outliers", "alpha",  "focal_length"};
}

FitReferences read_fit_options(const Setting& table, const std::optional<Unit>& length, FitOptions& options) {
  FitReferences references;
  if (const Setting* criterion = table.find("criterion"))
    options.criterion = static_cast<Criterion>(read_choice(*criterion, kCriterionNames));
  for (const auto& [key, share] : {std::pair("radius", 1.0), std::pair("diameter", 0.5)}) {
    const Setting* size = table.find(key);
    if (size == nullptr) continue;
    if (known(options.radius)) size->fail("give the radius or the diameter, not both");
    options.radius = share * read_size(*size, Dimension::length, length);
    if (options.radius == 0) size->fail("it must be positive");
  }
  if (const Setting* focal_length = table.find("focal_length")) {
    options.focal_length = read_size(*focal_length, Dimension::length, length);
    if (options.focal_length == 0) focal_length->fail("it must be positive");
  }
  if (const Setting* direction = table.find("direction")) {
    options.direction = read_direction(*direction);
    if (!options.direction) references.along = direction->text();
  }
  if (const Setting* facing = table.find("facing")) {
    options.facing = read_direction(*facing);
    if (!options.facing) references.facing = facing->text();
  }
  table.read("away_from", references.away_from, &Setting::text);
  if (table.find("facing") != nullptr && !references.away_from.empty())
    table.require("away_from").fail("give facing or away_from, not both");
  read_offset(table, length, table.find("facing") != nullptr || !references.away_from.empty(), options);
  table.read("weighted", options.weighted, &Setting::flag);
  table.read("reject_outliers", options.reject_outliers, &Setting::flag);
  table.read("alpha", options.alpha, &Setting::probability);
  return references;
}

}  // namespace sightline
