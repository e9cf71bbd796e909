sightline_library(acquisition GLUE PUBLIC sightline_core PRIVATE Boost::headers Threads::Threads)
