sightline_library(app GLUE WHOLE PUBLIC sightline_session sightline_service PRIVATE ${EDIT_LIBRARY})
sightline_commands(sightline_app)

add_executable(sightline main.cpp)
sightline_settings(sightline GLUE)
target_link_libraries(sightline PRIVATE sightline_app CLI11::CLI11)
