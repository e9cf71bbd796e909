# The package is put together in build/python/sightline, from where it can be imported.
find_path(PYBIND11_HEADERS pybind11/pybind11.h REQUIRED)
set(package ${PROJECT_BINARY_DIR}/python/sightline)

Python_add_library(sightline-python MODULE WITH_SOABI module.cpp)
sightline_settings(sightline-python GLUE)
target_include_directories(sightline-python SYSTEM PRIVATE ${PYBIND11_HEADERS})
target_link_libraries(sightline-python PRIVATE sightline_api)
# Another module in the same process may hold other versions of the same templates.
target_link_options(sightline-python PRIVATE LINKER:--exclude-libs,ALL)
set_target_properties(sightline-python PROPERTIES OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package} CXX_VISIBILITY_PRESET hidden)

file(GLOB files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/sightline sightline/*.py sightline/*.pyi sightline/py.typed)
foreach(file IN LISTS files)
  configure_file(sightline/${file} ${package}/${file} COPYONLY)
endforeach()
if(SIGHTLINE_STEP)
  file(CREATE_LINK ../../bin/sightline-step ${package}/sightline-step SYMBOLIC)
endif()

set(destination lib/python3/dist-packages/sightline)
list(TRANSFORM files PREPEND sightline/)
install(TARGETS sightline-python DESTINATION ${destination} COMPONENT python)
install(FILES ${files} DESTINATION ${destination} COMPONENT python)
