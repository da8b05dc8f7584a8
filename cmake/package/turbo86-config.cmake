include(CMakeFindDependencyMacro)
find_dependency(Threads)
find_dependency(asmjit)

include(${CMAKE_CURRENT_LIST_DIR}/turbo86-targets.cmake)
