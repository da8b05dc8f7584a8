file(GLOB targets CONFIGURE_DEPENDS targets/*.cpp)
add_library(turbo86_robustness STATIC inputs.cpp sandbox.cpp target.cpp ${targets})
target_link_libraries(turbo86_robustness PUBLIC turbo86_test_files turbo86_machine turbo86_conform
                      turbo86_config turbo86_profile turbo86_verify)
target_compile_options(turbo86_robustness PRIVATE -O0)
target_compile_definitions(turbo86_robustness PRIVATE SOURCE_DIR="${CMAKE_CURRENT_SOURCE_DIR}"
                           BUILD_DIR="${PROJECT_BINARY_DIR}")
turbo86_guests(turbo86_robustness)

turbo86_test(robustness turbo86_robustness turbo86_test_support
             SOURCES limits_test.cpp robustness_test.cpp)
target_compile_definitions(robustness_test PRIVATE GUEST_DIR="${CMAKE_CURRENT_BINARY_DIR}/guests")

foreach(limit address-space file-size open-files)
    add_test(NAME HostLimits.${limit} COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/host_limits_test.sh
             ${PROJECT_BINARY_DIR} ${limit})
endforeach()
# AddressSanitizer itself needs terabytes of address space, and UBSan a pipe to probe memory with.
set_tests_properties(HostLimits.address-space HostLimits.open-files PROPERTIES
                     DISABLED ${TURBO86_SANITIZE})

add_executable(random_inputs random_inputs.cpp)
target_link_libraries(random_inputs PRIVATE turbo86_robustness)

# Any compiler checks it, and Clang alone can link it.
if(TURBO86_LIBFUZZER)
    add_executable(guided_inputs guided_inputs.cpp)
    target_link_options(guided_inputs PRIVATE -fsanitize=fuzzer)
else()
    add_library(guided_inputs OBJECT guided_inputs.cpp)
endif()
target_link_libraries(guided_inputs PRIVATE turbo86_robustness)
set_target_properties(random_inputs guided_inputs PROPERTIES
                      RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
