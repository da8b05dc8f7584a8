set(parts turbo86_services)
foreach(part interp jit devices bios dos extenders host)
    if(EXISTS ${PROJECT_SOURCE_DIR}/${part}/CMakeLists.txt
       OR EXISTS ${PROJECT_SOURCE_DIR}/src/${part}/CMakeLists.txt)
        list(APPEND parts turbo86_${part})
    endif()
endforeach()
turbo86_library(machine ${parts})
target_include_directories(turbo86_machine PUBLIC include)
set_source_files_properties(version.cpp PROPERTIES COMPILE_DEFINITIONS
                            TURBO86_VERSION="${PROJECT_VERSION}")
