find_program(NASM nasm REQUIRED)

add_custom_command(
    OUTPUT ${PROJECT_BINARY_DIR}/mandel.com ${PROJECT_BINARY_DIR}/mandel.map
    COMMAND ${NASM} -Werror -o mandel.com ${CMAKE_CURRENT_SOURCE_DIR}/mandel.asm
    WORKING_DIRECTORY ${PROJECT_BINARY_DIR}
    DEPENDS mandel.asm)
add_custom_target(example ALL DEPENDS ${PROJECT_BINARY_DIR}/mandel.com)
