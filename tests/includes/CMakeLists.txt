add_test(NAME Includes.GoOneWay
         COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/check_includes.py ${PROJECT_SOURCE_DIR})
