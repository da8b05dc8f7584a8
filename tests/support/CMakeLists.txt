# Light: temporary folders alone.
add_library(turbo86_test_files STATIC temp_folder.cpp)
target_link_libraries(turbo86_test_files PUBLIC turbo86_support)

# Runs guests, in a System or through the command.
add_library(turbo86_test_support STATIC run.cpp)
target_link_libraries(turbo86_test_support PUBLIC turbo86_test_files turbo86_machine)
add_dependencies(turbo86_test_support turbo86)

target_compile_options(turbo86_test_files PRIVATE -O0)
target_compile_options(turbo86_test_support PRIVATE -O0)
