sightline_library(io PUBLIC sightline_core PRIVATE Boost::headers pugixml::pugixml SQLite::SQLite3 tomlplusplus::tomlplusplus)
