file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_executable(turbo86 ${sources})
target_link_libraries(turbo86 PRIVATE turbo86_machine turbo86_conform turbo86_verify
                      turbo86_profile turbo86_config)
set_target_properties(turbo86 PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# Start-up time: no relocations to apply, no libstdc++ to load, and the first code on few pages.
target_link_options(turbo86 PRIVATE -no-pie -static-libstdc++ -static-libgcc
                    LINKER:--gc-sections,--as-needed)
include(CheckLinkerFlag)
set(order ${CMAKE_CURRENT_SOURCE_DIR}/start_up_order.ld)
check_linker_flag(CXX LINKER:-T,${order} TURBO86_LINKER_TAKES_ORDER)
if(TURBO86_LINKER_TAKES_ORDER)
    target_link_options(turbo86 PRIVATE LINKER:-T,${order})
    set_target_properties(turbo86 PROPERTIES LINK_DEPENDS ${order})
endif()
