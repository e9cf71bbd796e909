#pragma once

#include "core/shapes.h"
#include "core/text.h"
#include "io/text/setting.h"

// What the command `fit` and the features of a plan have in common. Everything here throws InputError.

namespace sightline {

/// A quantity with its unit; or a bare number, if there is a unit for those.
double read_quantity(const Setting& setting, Dimension dimension, const std::optional<Unit>& bare);
/// The same, and not negative.
double read_size(const Setting& setting, Dimension dimension, const std::optional<Unit>& bare);

/// `x`, `-z` and the like, or two or three numbers, as a unit vector. Nothing for any other single word.
std::optional<Vector3> read_direction(const Setting& setting);

/// The keys of `read_fit_options`.
std::vector<std::string> fit_keys();

/// Names that only the points or the plan can resolve.
struct FitReferences {
  std::string along;
  std::string facing;
  std::string away_from;
};

/// Reads the criterion, what is held fixed, the offset of the targets, weights and outliers for a shape.
FitReferences read_fit_options(const Setting& table, const std::optional<Unit>& length, FitOptions& options);

/// The index of a value among names in any letter case, in which `-`, `_` and a blank count alike.
template <std::size_t Size>
int read_choice(Setting setting, const std::array<std::string_view, Size>& names) {
  const auto plain = [](std::string text) {
    std::erase_if(text, [](char c) { return c == '-' || c == '_' || c == ' '; });
    return lower(text);
  };
  for (const std::string_view name : names) {
    if (plain(std::string(name)) == plain(setting.text())) setting.written = name;
  }
  return setting.choice({names.begin(), names.end()});
}

}  // namespace sightline
