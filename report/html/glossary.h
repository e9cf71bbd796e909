#pragma once

#include <string>
#include <vector>

#include "report/layout/document.h"

namespace sightline {

/// The symbols and terms that a document's facts and tables use, each with its meaning in plain words.
std::vector<std::pair<std::string, std::string>> glossary_of(const Document& document);

}  // namespace sightline
