turbo86_library(host turbo86_dos turbo86_bios turbo86_mouse turbo86_sound ${CMAKE_DL_LIBS})

# Each shared library adds to the start-up time, so these two are linked in,
find_package(PNG REQUIRED)
find_library(PNG_ARCHIVE libpng.a REQUIRED)
find_library(ZLIB_ARCHIVE libz.a REQUIRED)
target_link_libraries(turbo86_host PUBLIC ${PNG_ARCHIVE} ${ZLIB_ARCHIVE})

# and these two are loaded on demand. AdPlug's file name changes with each release, and so may the
# layout of the chip in its header.
find_path(SDL2_HEADERS SDL2/SDL.h REQUIRED)
find_path(ADPLUG_HEADERS adplug/nukedopl.h REQUIRED)
find_library(ADPLUG_LIBRARY adplug REQUIRED)
execute_process(COMMAND ${CMAKE_OBJDUMP} -p ${ADPLUG_LIBRARY} OUTPUT_VARIABLE adplug_headers
                COMMAND_ERROR_IS_FATAL ANY)
string(REGEX MATCH "SONAME +([^\n]+)" adplug_soname "${adplug_headers}")
target_compile_definitions(turbo86_host PRIVATE TURBO86_ADPLUG_SONAME="${CMAKE_MATCH_1}")
target_include_directories(turbo86_host SYSTEM PRIVATE ${SDL2_HEADERS} ${ADPLUG_HEADERS}
                           ${PNG_INCLUDE_DIRS})
