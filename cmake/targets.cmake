# Warnings and include path of every target of the project.
function(sightline_settings target)
  target_include_directories(${target} PUBLIC ${PROJECT_SOURCE_DIR})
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

# Compiles text files, named from the project's root, into `embedded_file()` of app/embedded.h.
function(sightline_embed target)
  set(entries "")
  foreach(name IN LISTS ARGN)
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/${name})
    file(READ ${PROJECT_SOURCE_DIR}/${name} content)
    string(APPEND entries "  if (name == \"${name}\") return R\"embedded(${content})embedded\";\n")
  endforeach()
  configure_file(${PROJECT_SOURCE_DIR}/cmake/embedded.cpp.in embedded.cpp @ONLY)
  target_sources(${target} PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/embedded.cpp)
endfunction()
