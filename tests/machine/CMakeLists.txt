turbo86_test(machine turbo86_test_support)

add_test(NAME Install.GivesAWorkingCommandAndPackage
         COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/install_test.sh ${PROJECT_BINARY_DIR})
set_tests_properties(Install.GivesAWorkingCommandAndPackage PROPERTIES ENVIRONMENT
    "CMAKE_GENERATOR=${CMAKE_GENERATOR};CXX=${CMAKE_CXX_COMPILER};CXXFLAGS=${CMAKE_CXX_FLAGS}")

# Each further one would add about half a millisecond to every run.
if(NOT TURBO86_SANITIZE)
    add_test(NAME Command.LinksNoSharedLibraryButLibc
             COMMAND ${CMAKE_OBJDUMP} -p $<TARGET_FILE:turbo86>)
    set_tests_properties(Command.LinksNoSharedLibraryButLibc PROPERTIES
                         PASS_REGULAR_EXPRESSION "NEEDED +libc\\.so"
                         FAIL_REGULAR_EXPRESSION "NEEDED +lib([^c]|c[^.])")
endif()
