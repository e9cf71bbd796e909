include(libraries.cmake)
sightline_library(io PUBLIC sightline_core PRIVATE Boost::headers nlohmann_json::nlohmann_json pugixml::pugixml
                                                   SQLite::SQLite3 ZLIB::ZLIB tomlplusplus::tomlplusplus ${SIGHTLINE_READING_LIBRARIES})
sightline_embed(sightline_io report/*.html report/*.css report/*.js web/*.html web/*.css web/*.js config/*.toml config/*.csv
                config/*.txt schemas/*.json)
