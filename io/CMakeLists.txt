sightline_library(io PUBLIC sightline_core PRIVATE pugixml::pugixml SQLite::SQLite3 tomlplusplus::tomlplusplus
                  nlohmann_json::nlohmann_json)
