#pragma once

#include <TopoDS_Shape.hxx>
#include <string>

namespace sightline::step {

/// The shapes of a STEP file, in millimetres. Throws ValueError if any of its faces is lost or damaged.
TopoDS_Shape read_step_file(const std::string& path);

}  // namespace sightline::step
