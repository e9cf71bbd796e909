#pragma once

#include "monitor/comparison.h"
#include "report/layout/document.h"

// The tables of strain and of groups. They refer to the comparison, which must outlive them.

namespace sightline {

Sheet strain_sheet(const std::optional<Strain>& found);
Sheet group_sheet(const Comparison& comparison);
Sheet field_sheet(const Comparison& comparison);

/// "3 of 41 tetrahedra are strained; 5 are slivers".
std::string describe_field(const StrainField& field);

}  // namespace sightline
