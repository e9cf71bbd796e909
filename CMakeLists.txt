cmake_minimum_required(VERSION 3.25)
project(Sightline VERSION 0.1.0 DESCRIPTION "Industrial 3D metrology" LANGUAGES C CXX)

option(SIGHTLINE_TESTS "Build the tests and benchmarks" ${PROJECT_IS_TOP_LEVEL})
option(SIGHTLINE_VIEWER "Build the 3D view, which needs Open3D and OpenGL" ${PROJECT_IS_TOP_LEVEL})
option(SIGHTLINE_BATCHES "Compile the files of each folder together, with precompiled headers" ON)
option(SIGHTLINE_WERROR "Treat compiler warnings as errors" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

find_program(SIGHTLINE_CCACHE ccache)
if(SIGHTLINE_CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  # Relative paths let checkouts in different folders share the cache. The sloppiness is what precompiled headers need.
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CMAKE_COMMAND} -E env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR}
                                  CCACHE_SLOPPINESS=pch_defines,time_macros,include_file_mtime,include_file_ctime
                                  ${SIGHTLINE_CCACHE})
endif()

include(cmake/dependencies.cmake)
include(cmake/targets.cmake)

add_subdirectory(core)
add_subdirectory(acquisition)
add_subdirectory(adjust)
add_subdirectory(fitting)
add_subdirectory(monitor)
add_subdirectory(io)
add_subdirectory(pipeline)
add_subdirectory(report)
add_subdirectory(web)
add_subdirectory(session)
add_subdirectory(service)
add_subdirectory(app)
add_subdirectory(api)
if(SIGHTLINE_VIEWER)
  add_subdirectory(viewer)
endif()

if(PROJECT_IS_TOP_LEVEL)
  add_subdirectory(packaging)
endif()

if(SIGHTLINE_TESTS)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(bench)
endif()
