#pragma once

#include <string>

#include "acquisition/link/link.h"

namespace sightline {

/// One line on stderr, with the time. Bytes that are not plain ASCII are spelt out.
void log_wire(const std::string& name, char direction, std::string_view bytes);

/// Logs a device's wire under its name; or nothing.
Trace wire_trace(bool wanted, const std::string& name);

}  // namespace sightline
