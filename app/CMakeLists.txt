sightline_library(app PUBLIC sightline_core sightline_adjust sightline_monitor sightline_io PRIVATE Threads::Threads)
target_include_directories(sightline_app SYSTEM PRIVATE ${MUSTACHE_HEADERS})
target_compile_definitions(sightline_app PUBLIC SIGHTLINE_VERSION="${PROJECT_VERSION}")
sightline_embed(sightline_app app/report/report.html app/report/sheet.html config/example/epoch-1.toml config/example/epoch-1.csv
                config/example/epoch-2.toml config/example/epoch-2.csv)

add_executable(sightline main.cpp)
sightline_settings(sightline)
target_link_libraries(sightline PRIVATE sightline_app CLI11::CLI11)
