sightline_library(monitor PUBLIC sightline_core sightline_adjust PRIVATE ${QHULL_LIBRARY})
