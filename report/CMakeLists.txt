sightline_library(report GLUE WHOLE PUBLIC sightline_pipeline PRIVATE OpenSSL::Crypto pugixml::pugixml)
target_include_directories(sightline_report SYSTEM PRIVATE ${MUSTACHE_HEADERS})
