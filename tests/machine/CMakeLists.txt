turbo86_test(machine turbo86_test_support)

add_test(NAME Install.GivesAWorkingCommandAndPackage
         COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/install_test.sh ${PROJECT_BINARY_DIR})
set_tests_properties(Install.GivesAWorkingCommandAndPackage PROPERTIES ENVIRONMENT
    "CMAKE_GENERATOR=${CMAKE_GENERATOR};CXX=${CMAKE_CXX_COMPILER};CXXFLAGS=${CMAKE_CXX_FLAGS}")
