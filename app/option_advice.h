#pragma once

#include <string>

#include "core/errors.h"

namespace sightline {

// The mathematics knows no command-line option, so the options that help with its warnings and errors are added here.

/// Adds to each warning the options that help with it, if there are any.
void add_option_advice(Diagnostics& warnings);

/// Returns an error's message with the option that it is about, and those that help.
std::string with_option_advice(const CodedError& error);

}  // namespace sightline
