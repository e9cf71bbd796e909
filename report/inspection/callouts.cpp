#include "report/inspection/callouts.h"

#include <fmt/format.h>

namespace sightline {
namespace {

/// From `Measurand::straightness` on. Sphericity has no symbol of its own, and is drawn as roundness.
constexpr auto kZoneSymbols =
    std::to_array<std::string_view>({"⏤", "⏥", "○", "○", "⌭", "∥", "⟂", "∠", "⌖", "◎", "⌯", "↗", "⌰", "⌒", "⌓"});
static_assert(kZoneSymbols.size() == kMeasurandNames.size() - static_cast<int>(Measurand::straightness));

std::string_view modifier_symbol(const MaterialCondition& condition) {
  return std::array{"", " Ⓜ", " Ⓛ"}[static_cast<int>(condition.modifier)];
}

/// With no more digits than the drawing gave it.
std::string drawn_number(double value) {
  std::string text = fmt::format("{:.6f}", std::abs(value) < 5e-7 ? 0 : value);
  text.erase(text.find_last_not_of('0') + 1);
  return text.ends_with('.') ? text.substr(0, text.size() - 1) : text;
}

std::string frame_of(const CharacteristicResult& result, double unit) {
  const Characteristic& plan = result.plan;
  const int zone = is_zone(plan.type) ? static_cast<int>(plan.type) - static_cast<int>(Measurand::straightness)
                                      : count(kZoneSymbols) - 1;
  std::string frame = fmt::format(
      "{}|{}{}{}", kZoneSymbols[zone], std::array{"", "⌀", "S⌀"}[result.zone_dimensions - 1],
      plan.toleranced() ? drawn_number(stated_tolerance(result) / unit) : "-", modifier_symbol(plan.material));
  if (plan.zone_middle != 0) frame += (plan.zone_middle > 0 ? " UZ+" : " UZ") + drawn_number(plan.zone_middle / unit);
  for (int k = 0; k < count(plan.datums); ++k)
    frame += fmt::format("|{}{}", plan.datums[k],
                         k < count(plan.datum_materials) ? modifier_symbol(plan.datum_materials[k]) : "");
  return frame;
}

}  // namespace

std::string callout_of(const CharacteristicResult& result, const Style& style) {
  const Characteristic& plan = result.plan;
  const double unit = style.factor(format_of(plan));
  if (is_zone(plan.type) || is_profile(plan.type)) return frame_of(result, unit);
  const std::string sign = plan.type == Measurand::diameter ? "⌀" : plan.type == Measurand::radius ? "R" : "";
  const std::string local =
      plan.type == Measurand::smallest_size || plan.type == Measurand::largest_size ? " (LP)" : "";
  if (!plan.toleranced()) return known(plan.nominal) ? "(" + sign + drawn_number(plan.nominal / unit) + ")" : "";
  if (!known(plan.upper)) return sign + drawn_number(plan.lower / unit) + " min" + local;
  if (!known(plan.lower)) return sign + drawn_number(plan.upper / unit) + " max" + local;
  const auto deviation = [&](double limit) {
    const std::string number = drawn_number((limit - plan.nominal) / unit);
    return number == "0" || number[0] == '-' ? number : "+" + number;
  };
  const std::string above = deviation(plan.upper);
  const std::string below = deviation(plan.lower);
  return sign + drawn_number(plan.nominal / unit) +
         (above.substr(1) == below.substr(1) ? " ±" + above.substr(1) : " " + above + "/" + below) + local;
}

std::string subject_of(const Characteristic& characteristic) {
  std::string type(name_of(characteristic.type));
  std::ranges::replace(type, '_', ' ');
  return fmt::format("{} of {}", type, fmt::join(characteristic.features, " and "));
}

}  // namespace sightline
