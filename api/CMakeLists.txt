sightline_library(api GLUE PRIVATE sightline_report)
target_include_directories(sightline_api INTERFACE $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
                                                   $<INSTALL_INTERFACE:include>)
target_compile_features(sightline_api INTERFACE cxx_std_17)
set_target_properties(sightline_api PROPERTIES EXPORT_NAME sightline)
add_library(Sightline::sightline ALIAS sightline_api)
