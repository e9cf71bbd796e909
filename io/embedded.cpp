#include "io/embedded.h"

#include "io/write/output.h"

namespace sightline {

void unpack(std::string_view prefix, const std::filesystem::path& folder) {
  std::filesystem::create_directories(folder);
  for (const auto& file : embedded_files()) {
    if (file.first.starts_with(prefix))
      write_file((folder / file.first.substr(prefix.size())).string(), [&](Output& out) { out << file.second; });
  }
}

}  // namespace sightline
