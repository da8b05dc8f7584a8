turbo86_library(machine turbo86_interp turbo86_jit turbo86_bios turbo86_dos turbo86_extenders
                turbo86_host)
target_include_directories(turbo86_machine PUBLIC include)
set_source_files_properties(version.cpp PROPERTIES COMPILE_DEFINITIONS
                            TURBO86_VERSION="${PROJECT_VERSION}")
