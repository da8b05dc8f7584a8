turbo86_test(jit turbo86_jit turbo86_test_files Threads::Threads Zydis::Zydis)
target_compile_definitions(jit_test PRIVATE PINNED_FILE="${CMAKE_CURRENT_SOURCE_DIR}/host_code.txt")
