find_path(TOML_HEADERS toml++/toml.h REQUIRED)

turbo86_library(config turbo86_support)
# toml++ is compiled in from its headers: each shared library adds to the start-up time.
target_include_directories(turbo86_config SYSTEM PRIVATE ${TOML_HEADERS})
