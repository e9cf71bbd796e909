find_package(Open3D REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(VIEWER REQUIRED IMPORTED_TARGET cairo gl glew glfw3 x11)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(sightline-view ${sources})
sightline_settings(sightline-view GLUE)
target_link_libraries(sightline-view PRIVATE sightline_core nlohmann_json::nlohmann_json Open3D::Open3D PkgConfig::VIEWER)
