add_library(sightline_bench STATIC inputs.cpp timing.cpp)
sightline_settings(sightline_bench)
target_link_libraries(sightline_bench PUBLIC sightline_simulation sightline_site_trials sightline_processes sightline_app)

add_executable(sightline-baseline baseline.cpp)
sightline_settings(sightline-baseline)
target_link_libraries(sightline-baseline PRIVATE Ceres::ceres fmt::fmt)

# Each file of suites/ is a program that takes a scratch folder, prints a table, and exits with 3 if a target is missed.
file(GLOB suites CONFIGURE_DEPENDS suites/*.cpp)
foreach(suite IN LISTS suites)
  cmake_path(GET suite STEM name)
  add_executable(sightline-bench-${name} ${suite})
  sightline_settings(sightline-bench-${name})
  target_link_libraries(sightline-bench-${name} PRIVATE sightline_bench Ceres::ceres nlohmann_json::nlohmann_json)
  add_dependencies(sightline-bench-${name} sightline sightline-baseline)
endforeach()
