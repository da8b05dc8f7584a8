find_package(nlohmann_json REQUIRED)

turbo86_library(profile turbo86_machine)
target_link_libraries(turbo86_profile PRIVATE nlohmann_json::nlohmann_json)

# The page goes into the program as a string.
file(READ page.html page)
file(CONFIGURE OUTPUT page.inc CONTENT "R\"page(@page@)page\"" @ONLY)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS page.html)
target_include_directories(turbo86_profile PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
