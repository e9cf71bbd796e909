sightline_library(app PUBLIC sightline_core sightline_acquisition sightline_adjust sightline_monitor sightline_io
                  sightline_fitting
                  PRIVATE Threads::Threads Boost::headers CURL::libcurl OpenSSL::Crypto nlohmann_json::nlohmann_json ${EDIT_LIBRARY}
                          ${MOSQUITTO_LIBRARY})
target_include_directories(sightline_app SYSTEM PRIVATE ${MUSTACHE_HEADERS})
target_compile_definitions(sightline_app PUBLIC SIGHTLINE_VERSION="${PROJECT_VERSION}")
sightline_embed(sightline_app app/*.html app/*.css app/*.js config/*.toml config/*.csv config/*.txt)
sightline_commands(sightline_app)

add_executable(sightline main.cpp)
sightline_settings(sightline)
target_link_libraries(sightline PRIVATE sightline_app CLI11::CLI11)
