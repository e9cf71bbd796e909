# The libraries that decode input files. fuzz/ needs them too.
find_package(EXPAT REQUIRED)
find_library(UCHARDET_LIBRARY uchardet REQUIRED)
find_library(UTF8PROC_LIBRARY utf8proc REQUIRED)
find_library(ZIP_LIBRARY zip REQUIRED)
set(SIGHTLINE_READING_LIBRARIES EXPAT::EXPAT ${UCHARDET_LIBRARY} ${UTF8PROC_LIBRARY} ${ZIP_LIBRARY})
