# Gives the target Sightline::sightline. The libraries are static, so what they use must be found too.
enable_language(C)
include(${CMAKE_CURRENT_LIST_DIR}/dependencies.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/libraries.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/SightlineTargets.cmake)
