# Gives a target the project's include path, warnings and optimisation.
#
# GLUE marks code that mostly waits, formats or hands on, and so is optimised less, which halves its build time. It is
# not left unoptimised: the linker keeps one copy of each template, and the mathematics may get this one.
function(sightline_settings target)
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
  # -O3, which is CMake's default for a release, takes longer to build and trips false warnings in GCC 12.
  set(level -O2)
  if("GLUE" IN_LIST ARGN)
    set(level -O1)
    # At this level GCC warns of optionals that have been checked.
    target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
  endif()
  target_compile_options(${target} PRIVATE -fno-math-errno -fno-semantic-interposition $<$<CONFIG:Release>:${level}>)
  if(PROJECT_IS_TOP_LEVEL)
    # Designated initialisers leave the other members at their defaults on purpose.
    target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow -Wno-missing-field-initializers
                                             $<$<BOOL:${SIGHTLINE_WERROR}>:-Werror>)
  endif()
endfunction()

# Compiles the sources of each folder of a target as one file, so that Eigen's and the standard library's templates are
# instantiated once for all of them. The private names of a folder's files must therefore differ. WHOLE does the same
# for the whole target, subfolders included.
function(sightline_batches target)
  if(NOT SIGHTLINE_BATCHES)
    return()
  endif()
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  # GCC takes a source file that a batch includes for a header, where a class must not use an anonymous namespace.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
  get_target_property(sources ${target} SOURCES)
  foreach(source IN LISTS sources)
    cmake_path(ABSOLUTE_PATH source)
    cmake_path(GET source PARENT_PATH folder)
    if("WHOLE" IN_LIST ARGN)
      set(folder ${CMAKE_CURRENT_SOURCE_DIR})
    endif()
    cmake_path(RELATIVE_PATH folder BASE_DIRECTORY ${PROJECT_SOURCE_DIR})
    string(MAKE_C_IDENTIFIER ${folder} group)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
  endforeach()
endfunction()

# Lets a target use the precompiled cmake/common_headers.h. The first target of each level of optimisation compiles it.
function(sightline_common_headers target level)
  if(NOT SIGHTLINE_BATCHES)
    return()
  endif()
  set(owner sightline_headers_${level})
  if(NOT TARGET ${owner})
    file(CONFIGURE OUTPUT ${owner}.cpp CONTENT "")
    add_library(${owner} OBJECT EXCLUDE_FROM_ALL ${CMAKE_CURRENT_BINARY_DIR}/${owner}.cpp)
    sightline_settings(${owner} ${level})
    target_link_libraries(${owner} PRIVATE Eigen3::Eigen fmt::fmt)
    target_precompile_headers(${owner} PRIVATE <cmake/common_headers.h>)
  endif()
  target_precompile_headers(${target} REUSE_FROM ${owner})
  # Without it, ccache cannot cache what uses a precompiled header.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fpch-preprocess>)
endfunction()

# sightline_library(NAME [GLUE] [WHOLE] PUBLIC ... PRIVATE ...): one static library from all sources of the current folder.
function(sightline_library name)
  set(level COMPUTING)
  if("GLUE" IN_LIST ARGN)
    list(POP_FRONT ARGN level)
  endif()
  set(batching "")
  if("WHOLE" IN_LIST ARGN)
    list(POP_FRONT ARGN batching)
  endif()
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
  add_library(sightline_${name} STATIC ${sources})
  sightline_settings(sightline_${name} ${level})
  sightline_batches(sightline_${name} ${batching})
  if(SIGHTLINE_BATCHES)
    # By default GCC starts to collect its garbage at 128 MB, which takes a tenth of a batch's time.
    target_compile_options(sightline_${name} PRIVATE $<$<CXX_COMPILER_ID:GNU>:--param=ggc-min-heapsize=786432>)
  endif()
  sightline_common_headers(sightline_${name} ${level})
  target_link_libraries(sightline_${name} ${ARGN})
endfunction()

# Compiles the text files that match some patterns, from the project's root, into io/embedded.h.
function(sightline_embed target)
  list(TRANSFORM ARGN PREPEND ${PROJECT_SOURCE_DIR}/)
  file(GLOB_RECURSE names CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} ${ARGN})
  set(entries "")
  foreach(name IN LISTS names)
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/${name})
    file(READ ${PROJECT_SOURCE_DIR}/${name} content)
    string(APPEND entries "      {\"${name}\", R\"embedded(${content})embedded\"},\n")
  endforeach()
  # The live page must work in a plant that has no internet.
  file(READ ${CHART_JS} content)
  string(APPEND entries "      {\"web/pages/chart.js\", R\"embedded(${content})embedded\"},\n")
  configure_file(${PROJECT_SOURCE_DIR}/cmake/embedded.cpp.in embedded.cpp @ONLY)
  target_sources(${target} PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/embedded.cpp)
endfunction()

# Lists the files of the folder commands/ in `all_commands()`.
function(sightline_commands target)
  file(GLOB files CONFIGURE_DEPENDS commands/*.cpp)
  foreach(file IN LISTS files)
    cmake_path(GET file STEM name)
    string(APPEND declarations "Command ${name}_command();\n")
    string(APPEND calls "${name}_command(), ")
  endforeach()
  configure_file(${PROJECT_SOURCE_DIR}/cmake/commands.cpp.in commands.cpp @ONLY)
  target_sources(${target} PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/commands.cpp)
endfunction()
