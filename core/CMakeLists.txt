sightline_library(core PUBLIC Eigen3::Eigen fmt::fmt PRIVATE Boost::headers)
