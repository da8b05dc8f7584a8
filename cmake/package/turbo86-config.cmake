include(CMakeFindDependencyMacro)
find_dependency(Threads)
find_dependency(asmjit)
find_dependency(zycore)
find_dependency(zydis)

include(${CMAKE_CURRENT_LIST_DIR}/turbo86-targets.cmake)
