sightline_library(io PUBLIC sightline_core PRIVATE pugixml::pugixml tomlplusplus::tomlplusplus)
