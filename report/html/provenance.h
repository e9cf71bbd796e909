#pragma once

#include <string>
#include <vector>

// What a result was made from, so that it can be made again. Nothing here tells a secret.

namespace sightline {

/// As sha256sum prints it. Empty for a store, which grows and has a checksum in each row, and for what is no file.
std::string checksum_of(const std::string& path);

/// For a page's Content-Security-Policy: `'sha256-…'`.
std::string script_hash(std::string_view script);

/// Those of the TOML files among the inputs, without what they say about delivery and access.
std::vector<std::string> settings_in(const std::vector<std::string>& inputs);

/// How this program was called, in words that a shell reads back.
std::string command_line();

}  // namespace sightline
