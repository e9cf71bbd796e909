#pragma once

#include <string>

namespace sightline {

/// Makes a new name last through a power cut. Some file systems cannot, and the file is whole either way.
void flush_folder_of(const std::string& path);

}  // namespace sightline
