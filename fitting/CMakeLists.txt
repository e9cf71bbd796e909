sightline_library(fitting WHOLE PUBLIC sightline_core)
