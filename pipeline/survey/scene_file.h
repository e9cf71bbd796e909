#pragma once

#include "acquisition/emulator/scene.h"
#include "io/text/setting.h"

namespace sightline {

/// Reads a scene file, or the built-in hall if the path is empty. Throws InputError.
Scene read_scene(const std::string& path, const std::vector<std::string>& overrides = {});

/// Reads one `[[instrument.fault]]`.
Fault read_fault(const Setting& table);

/// Those of a command's overrides that are meant for any file that it reads, so also for a scene.
std::vector<std::string> encoding_overrides(std::vector<std::string> overrides);

/// Puts all instruments on pseudo-terminals; or on this address and the ports after it, where port 0 means any.
void serve_on_terminals(Scene& scene);
void serve_on(const Address& first, Scene& scene);

}  // namespace sightline
