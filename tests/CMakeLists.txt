find_package(GTest REQUIRED)
find_package(OpenSSL REQUIRED)
find_library(RAPIDCHECK_LIBRARY rapidcheck REQUIRED)
include(GoogleTest)

add_library(sightline_simulation STATIC support/simulation.cpp support/scenes.cpp support/buried_masses.cpp)
sightline_settings(sightline_simulation)
target_link_libraries(sightline_simulation PUBLIC sightline_core)

add_library(sightline_site_trials STATIC support/weathered_site.cpp support/site_trials.cpp)
sightline_settings(sightline_site_trials)
sightline_batches(sightline_site_trials)
sightline_common_headers(sightline_site_trials COMPUTING)
target_link_libraries(sightline_site_trials PUBLIC sightline_monitor)

add_library(sightline_processes STATIC support/files.cpp support/process.cpp)
sightline_settings(sightline_processes)
target_link_libraries(sightline_processes PUBLIC sightline_core)

# Never built: it gives the linter the flags for fuzz/, which is a project of its own.
file(GLOB fuzz_sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/fuzz/*.cpp)
add_library(sightline_fuzz_sources OBJECT EXCLUDE_FROM_ALL ${fuzz_sources})
sightline_settings(sightline_fuzz_sources)
target_link_libraries(sightline_fuzz_sources PRIVATE sightline_core)

add_executable(sightline-make-example support/make_example.cpp)
sightline_settings(sightline-make-example)
target_link_libraries(sightline-make-example PRIVATE sightline_simulation)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/support/(simulation|scenes|buried_masses|weathered_site|site_trials|files|process|make_example|make_model)\\.cpp$")
list(FILTER sources EXCLUDE REGEX "/package/consumer/")
add_executable(sightline-tests ${sources})
sightline_settings(sightline-tests GLUE)
sightline_batches(sightline-tests)
if(SIGHTLINE_BATCHES)
  target_precompile_headers(sightline-tests PRIVATE <cmake/common_headers.h> <gmock/gmock.h> <nlohmann/json.hpp>)
  target_compile_options(sightline-tests PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fpch-preprocess>)
endif()
target_link_libraries(sightline-tests PRIVATE sightline_app sightline_simulation sightline_site_trials sightline_processes GTest::gmock
                                              GTest::gtest_main nlohmann_json::nlohmann_json ${RAPIDCHECK_LIBRARY}
                                              ${ZIP_LIBRARY} cairo sightline_api OpenSSL::SSL CURL::libcurl)
add_dependencies(sightline-tests sightline)
# Never built here: it gives the linter the flags for a project of its own.
add_library(sightline_consumer OBJECT EXCLUDE_FROM_ALL package/consumer/consumer.cpp)
target_link_libraries(sightline_consumer PRIVATE sightline_api)
if(SIGHTLINE_VIEWER)
  add_dependencies(sightline-tests sightline-view)
endif()
if(SIGHTLINE_STEP)
  add_executable(sightline-make-model support/make_model.cpp)
  sightline_settings(sightline-make-model GLUE)
  foreach(name TKBO TKPrim)
    find_library(OCCT_${name} ${name} REQUIRED)
  endforeach()
  target_link_libraries(sightline-make-model PRIVATE sightline_occt ${OCCT_TKBO} ${OCCT_TKPrim})
  add_dependencies(sightline-tests sightline-step sightline-make-model)
endif()
add_dependencies(sightline-tests sightline-manual)
# Tests run from the project's root, and find the reference data at ../shared/data.
gtest_discover_tests(sightline-tests WORKING_DIRECTORY ${PROJECT_SOURCE_DIR} DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES
                     PROPERTIES TIMEOUT 900)
