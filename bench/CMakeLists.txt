add_executable(sightline-bench main.cpp inputs.cpp timing.cpp)
sightline_settings(sightline-bench)
target_link_libraries(sightline-bench PRIVATE sightline_simulation)

add_executable(sightline-baseline baseline.cpp)
sightline_settings(sightline-baseline)
target_link_libraries(sightline-baseline PRIVATE Ceres::ceres fmt::fmt)

add_dependencies(sightline-bench sightline sightline-baseline)
