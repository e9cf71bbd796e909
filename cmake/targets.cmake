# Warnings and include path of every target of the project.
function(sightline_settings target)
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
  # Designated initialisers leave the other members at their defaults on purpose.
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow -Wno-missing-field-initializers
                                           -fno-math-errno $<$<BOOL:${SIGHTLINE_WERROR}>:-Werror>)
endfunction()

# One static library from all sources of the current folder. It links only the folders that it may use.
function(sightline_library name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
  add_library(sightline_${name} STATIC ${sources})
  sightline_settings(sightline_${name})
  target_link_libraries(sightline_${name} ${ARGN})
endfunction()

# Compiles the text files that match some patterns, from the project's root, into app/embedded.h.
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
  string(APPEND entries "      {\"app/web/pages/chart.js\", R\"embedded(${content})embedded\"},\n")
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
