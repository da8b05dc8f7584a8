cmake_minimum_required(VERSION 3.20)
project(embed LANGUAGES C CXX)

find_package(turbo86 0.1 REQUIRED)

add_executable(embed embed.cpp)
target_link_libraries(embed PRIVATE turbo86::turbo86)
