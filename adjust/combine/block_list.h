#pragma once

#include <set>
#include <string>
#include <vector>

#include "adjust/combine/combine.h"
#include "core/diagnostics.h"

// What must be settled among the blocks before any is reduced.

namespace sightline {

/// Throws GeometryError for mirrored axes or different Earths.
void require_same_space(const std::vector<SurveyBlock>& blocks);

/// A weighted point that several blocks take from one list is one piece of knowledge.
void count_control_once(std::vector<SurveyBlock>& blocks, Diagnostics& warnings);

/// The names that the stack solves for: those that are declared shared and stand in two places, or in bare equations.
std::set<std::string> stacked_names(const std::vector<SurveyBlock>& blocks, const PointSet& control,
                                    Diagnostics& warnings);

}  // namespace sightline
