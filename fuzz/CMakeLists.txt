# A project of its own, for clang with libFuzzer; fuzz/run builds and runs it.
cmake_minimum_required(VERSION 3.25)
project(SightlineFuzz LANGUAGES C CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
cmake_path(GET PROJECT_SOURCE_DIR PARENT_PATH root)

find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(pugixml REQUIRED)
find_package(tomlplusplus REQUIRED)
include(${root}/io/libraries.cmake)

set(sanitizers address,undefined,float-cast-overflow)
add_compile_options(-O1 -gline-tables-only -fsanitize=fuzzer-no-link,${sanitizers} -fno-sanitize-recover=all
                    -ffunction-sections -D_GLIBCXX_ASSERTIONS -Wno-deprecated-declarations)
add_link_options(-fsanitize=fuzzer,${sanitizers} -Wl,--gc-sections)
include_directories(${root})
link_libraries(Eigen3::Eigen fmt::fmt)

# A library of the sources that match some patterns, from the project's root.
function(sources name)
  list(TRANSFORM ARGN PREPEND ${root}/)
  list(TRANSFORM ARGN APPEND .cpp)
  file(GLOB files CONFIGURE_DEPENDS ${ARGN})
  add_library(${name} STATIC ${files})
endfunction()

function(fuzz_target name)
  add_executable(${name} ${name}.cpp)
  target_link_libraries(${name} PRIVATE ${ARGN} basics)
endfunction()

sources(basics core/text core/units core/time core/diagnostics io/text/dates core/thousands core/records/* io/text/records
        io/text/decimal_mark)
sources(field_formats io/field/* io/text/xml_file io/text/xml_root)
target_link_libraries(field_formats PRIVATE pugixml::pugixml)
sources(drivers acquisition/drivers/* acquisition/weather acquisition/settings acquisition/link/address
        acquisition/corrections core/sighting)
sources(readers io/text/* io/text/xlsx/* io/file_kind io/network_builder io/job/* io/gama/* io/points/*
        io/geoid/* io/saved/* io/write/* core/geoid_grid io/model/stl_file io/model/mesh_sides core/cad_model core/network core/point_set core/sighting core/algebra)
target_link_libraries(readers PRIVATE ${SIGHTLINE_READING_LIBRARIES} nlohmann_json::nlohmann_json pugixml::pugixml
                                      tomlplusplus::tomlplusplus)
# The algebra parses nothing, and takes minutes to compile with checks.
set_source_files_properties(${root}/core/algebra.cpp ${root}/core/point_set.cpp PROPERTIES COMPILE_OPTIONS "-O0;-fno-sanitize=all")

fuzz_target(field field_formats)
fuzz_target(replies drivers)
fuzz_target(quantities)
fuzz_target(tables readers field_formats ${ZIP_LIBRARY})
