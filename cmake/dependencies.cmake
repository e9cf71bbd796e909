# Every library is a Debian 12 package; packages.txt lists them.
find_package(Boost 1.74 REQUIRED)
find_package(Ceres 2.1 REQUIRED)
find_package(CLI11 REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(fmt REQUIRED)
find_package(pugixml REQUIRED)
find_package(Threads REQUIRED)
find_package(tomlplusplus REQUIRED)

find_path(CHOLMOD_HEADERS cholmod.h PATH_SUFFIXES suitesparse REQUIRED)
find_library(CHOLMOD_LIBRARY cholmod REQUIRED)
find_path(MUSTACHE_HEADERS kainjow/mustache.hpp REQUIRED)
