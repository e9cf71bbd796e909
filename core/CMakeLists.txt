sightline_library(core PUBLIC Eigen3::Eigen fmt::fmt PRIVATE Boost::headers)
target_compile_definitions(sightline_core PUBLIC SIGHTLINE_VERSION="${PROJECT_VERSION}")
