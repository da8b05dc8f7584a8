find_program(NASM nasm REQUIRED)

add_custom_command(
    OUTPUT ${PROJECT_BINARY_DIR}/mandel.com ${PROJECT_BINARY_DIR}/mandel.map
    COMMAND ${NASM} -Werror -o mandel.com ${CMAKE_CURRENT_SOURCE_DIR}/mandel.asm
    WORKING_DIRECTORY ${PROJECT_BINARY_DIR}
    DEPENDS mandel.asm)
add_custom_target(example ALL DEPENDS ${PROJECT_BINARY_DIR}/mandel.com)

# So that lint sees it. The tests build it as a user would, against the installed package.
add_executable(embed EXCLUDE_FROM_ALL embed/embed.cpp)
target_link_libraries(embed PRIVATE turbo86_machine)
