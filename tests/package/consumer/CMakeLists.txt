# A project that uses Sightline: as it is installed, or with -DSIGHTLINE_GIT=URL from its source.
cmake_minimum_required(VERSION 3.25)
project(Consumer LANGUAGES C CXX)

if(SIGHTLINE_GIT)
  include(FetchContent)
  FetchContent_Declare(Sightline GIT_REPOSITORY ${SIGHTLINE_GIT} GIT_TAG main)
  FetchContent_MakeAvailable(Sightline)
else()
  find_package(Sightline 0.1 REQUIRED)
endif()

add_executable(consumer consumer.cpp)
target_link_libraries(consumer PRIVATE Sightline::sightline)
