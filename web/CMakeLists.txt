sightline_library(web GLUE PUBLIC sightline_io PRIVATE Boost::headers OpenSSL::Crypto Threads::Threads nlohmann_json::nlohmann_json)
