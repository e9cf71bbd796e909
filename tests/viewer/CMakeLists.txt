target_link_libraries(sightline-tests PRIVATE cairo)
if(SIGHTLINE_VIEWER)
  add_dependencies(sightline-tests sightline-view)
endif()
