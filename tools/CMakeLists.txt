find_package(CLI11 REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_executable(turbo86 ${sources})
target_link_libraries(turbo86 PRIVATE turbo86_machine turbo86_conform turbo86_verify
                      turbo86_profile CLI11::CLI11)
set_target_properties(turbo86 PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# Start-up time: no relocations to apply, and no libstdc++ to load.
target_link_options(turbo86 PRIVATE -no-pie -static-libstdc++ -static-libgcc
                    LINKER:--gc-sections,--as-needed)
