#pragma once

#include <string>
#include <string_view>

#include "io/text/setting.h"

// Passwords, tokens and certificates, which a settings file names but does not hold. No error repeats a secret.

namespace sightline {

/// From `{ env = "NAME" }` or `{ file = "PATH" }`. Throws InputError.
std::string secret_of(const Setting& setting);

/// The absolute path of the file that a setting names. Throws InputError unless it can be read.
std::string readable_file(const Setting& setting);

/// That of the file in which a setting stands, as an absolute path.
std::string folder_of(const Setting& setting);

/// Whether a text has a line break or another control character, and so is not fit for a header.
bool has_control(std::string_view text);

}  // namespace sightline
