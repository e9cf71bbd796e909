sightline_library(adjust WHOLE PUBLIC sightline_core PRIVATE Ceres::ceres ${CHOLMOD_LIBRARY} ${LAPACK_LIBRARY} ${BLAS_LIBRARY})
target_include_directories(sightline_adjust SYSTEM PRIVATE ${CHOLMOD_HEADERS})
