sightline_library(pipeline GLUE WHOLE PUBLIC sightline_acquisition sightline_adjust sightline_fitting sightline_monitor sightline_io
                                PRIVATE nlohmann_json::nlohmann_json)
