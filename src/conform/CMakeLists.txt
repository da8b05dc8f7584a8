find_package(nlohmann_json REQUIRED)
find_library(ZLIB_ARCHIVE NAMES libz.a z REQUIRED) # One more shared library would slow every start.

turbo86_library(conform turbo86_machine nlohmann_json::nlohmann_json ${ZLIB_ARCHIVE})
