sightline_library(acquisition PUBLIC sightline_core PRIVATE Boost::headers Threads::Threads)
