# The shapes of target that the folders declare.

add_library(turbo86_options INTERFACE)
target_compile_options(turbo86_options INTERFACE -Wall -Wextra -Wshadow)
# A newer compiler's new warnings must not stop a build, nor the false ones that sanitizers cause.
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13
   AND NOT TURBO86_SANITIZE)
    target_compile_options(turbo86_options INTERFACE -Werror)
    if(CMAKE_UNITY_BUILD)
        # With more to inline, GCC 12 sees overlaps in std::string where there are none. It also
        # takes each source for a header, in which a file-local type would be a mistake.
        target_compile_options(turbo86_options INTERFACE -Wno-restrict -Wno-subobject-linkage)
    endif()
endif()
target_compile_options(turbo86_options INTERFACE -ffunction-sections -fdata-sections)
target_include_directories(turbo86_options INTERFACE ${PROJECT_SOURCE_DIR}/src ${PROJECT_SOURCE_DIR})

# turbo86_library(NAME DEPENDENCY...): the sources below this folder, as turbo86_NAME.
function(turbo86_library name)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
    add_library(turbo86_${name} STATIC ${sources})
    target_link_libraries(turbo86_${name} PUBLIC turbo86_options ${ARGN})
endfunction()

# turbo86_loads(NAME KEY LIBRARY HEADER): turbo86_NAME loads that library on demand, as each one that
# is linked adds to the start-up time. TURBO86_KEY_SONAME names the release that the header is of.
function(turbo86_loads name key library header)
    find_path(${key}_HEADERS ${header} REQUIRED)
    find_library(${key}_LIBRARY ${library} REQUIRED)
    execute_process(COMMAND ${CMAKE_OBJDUMP} -p ${${key}_LIBRARY} OUTPUT_VARIABLE description
                    COMMAND_ERROR_IS_FATAL ANY)
    string(REGEX MATCH "SONAME +([^\n]+)" soname "${description}")
    target_compile_definitions(turbo86_${name} PRIVATE TURBO86_${key}_SONAME="${CMAKE_MATCH_1}")
    target_include_directories(turbo86_${name} SYSTEM PRIVATE ${${key}_HEADERS})
endfunction()

# turbo86_guests(TARGET): assembles each NAME.asm below this folder into GUEST_DIR/NAME.com.
function(turbo86_guests target)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.asm)
    file(GLOB_RECURSE includes CONFIGURE_DEPENDS *.inc ${PROJECT_SOURCE_DIR}/tests/support/*.inc)
    set(folder ${CMAKE_CURRENT_BINARY_DIR}/guests)
    file(MAKE_DIRECTORY ${folder})
    foreach(source ${sources})
        find_program(NASM nasm REQUIRED)
        cmake_path(GET source STEM name)
        cmake_path(GET source PARENT_PATH source_folder)
        add_custom_command(
            OUTPUT ${folder}/${name}.com
            COMMAND ${NASM} -Werror -I${source_folder}/ -I${PROJECT_SOURCE_DIR}/tests/
                    -o ${folder}/${name}.com ${source}
            DEPENDS ${source} ${includes})
        target_sources(${target} PRIVATE ${folder}/${name}.com)
    endforeach()
    file(RELATIVE_PATH relative ${PROJECT_BINARY_DIR} ${folder})
    target_compile_definitions(${target} PRIVATE GUEST_DIR="${relative}")
endfunction()

# turbo86_test(NAME DEPENDENCY... [SOURCES FILE...]): NAME_test, by default of all the tests and
# guests below this folder. It runs in the build folder, which GUEST_DIR is relative to.
function(turbo86_test name)
    cmake_parse_arguments(test "" "" SOURCES ${ARGN})
    add_executable(${name}_test ${test_SOURCES})
    if(NOT test_SOURCES)
        file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
        target_sources(${name}_test PRIVATE ${sources})
        turbo86_guests(${name}_test)
    endif()
    target_link_libraries(${name}_test PRIVATE turbo86_options GTest::gtest_main
                          ${test_UNPARSED_ARGUMENTS})
    target_compile_options(${name}_test PRIVATE -O0) # They compile three times as fast.
    set_target_properties(${name}_test PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
    gtest_discover_tests(${name}_test DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 NO_PRETTY_VALUES
                         WORKING_DIRECTORY ${PROJECT_BINARY_DIR})
endfunction()
