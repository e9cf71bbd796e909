# OpenCASCADE's own CMake files ask for all its modules, among them those that draw.
find_path(OCCT_HEADERS STEPControl_Reader.hxx PATH_SUFFIXES opencascade REQUIRED)
add_library(sightline_occt INTERFACE)
target_include_directories(sightline_occt SYSTEM INTERFACE ${OCCT_HEADERS})
foreach(name TKSTEP TKSTEPBase TKXSBase TKMesh TKTopAlgo TKBRep TKG3d TKG2d TKMath TKernel)
  find_library(OCCT_${name} ${name} REQUIRED)
  target_link_libraries(sightline_occt INTERFACE ${OCCT_${name}})
endforeach()

sightline_library(step GLUE PUBLIC sightline_core sightline_occt)

add_executable(sightline-step main.cpp)
sightline_settings(sightline-step GLUE)
target_link_libraries(sightline-step PRIVATE sightline_step)
