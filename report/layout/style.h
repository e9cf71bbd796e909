#pragma once

#include <string>

#include "core/units.h"
#include "report/layout/document.h"

namespace sightline {

/// The units and digits of readable output.
class Style {
 public:
  Style() = default;
  /// Follows the units of the input, with enough digits to show `typical_sigma`. Without a scale, lengths get no unit.
  Style(const Unit& angle, Unit length, double typical_sigma, bool scaled);

  std::string unit(Format format) const;
  /// The metres in a unit of sigmas and deviations: an inch for lengths in inches, and otherwise a millimetre.
  double fine_factor() const { return length_.name == "in" ? length_.factor : 1e-3; }
  /// The metres or radians in the unit of `Format::length` or `Format::angle`.
  double factor(Format format) const { return format != Format::angle ? length_.factor : gon_ ? kGon : kDegree; }
  /// Without the unit; a dash for a missing value.
  std::string number(double value, Format format) const;
  std::string quantity(double value, Format format) const;

  std::string heading(const SheetColumn& column) const;
  std::string cell(const Cell& cell, const SheetColumn& column) const;

 private:
  bool gon_ = true;
  Unit length_;
  int length_digits_ = 5;
  int fine_digits_ = 3;
  bool scaled_ = true;
};

}  // namespace sightline
