cmake_minimum_required(VERSION 3.20)
project(turbo86 VERSION 0.1.0 LANGUAGES C CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")

option(TURBO86_BUILD_TESTS "Build the tests and benchmarks" ON)
option(CMAKE_UNITY_BUILD "Compile several files at a time, which shortens a fresh build" ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 16 CACHE STRING "The files in one unit of a unity build")

include(cmake/sanitizers.cmake)
include(cmake/targets.cmake)

find_package(asmjit REQUIRED)
find_package(zycore REQUIRED)
find_package(zydis REQUIRED)
find_package(fmt REQUIRED)
find_package(Threads REQUIRED)

file(GLOB parts CONFIGURE_DEPENDS src/*/CMakeLists.txt interp/CMakeLists.txt jit/CMakeLists.txt
     tools/CMakeLists.txt examples/CMakeLists.txt)
foreach(part ${parts})
    cmake_path(GET part PARENT_PATH folder)
    add_subdirectory(${folder})
endforeach()

include(cmake/install.cmake)

if(TURBO86_BUILD_TESTS)
    enable_testing()
    add_subdirectory(tests)
    add_subdirectory(bench)
endif()
