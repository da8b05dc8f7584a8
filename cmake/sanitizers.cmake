# Builds that check themselves as they run. tools/sanitize.sh and tools/fuzz-inputs.sh make them.

option(TURBO86_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
option(TURBO86_LIBFUZZER "Build the libFuzzer program, with the sanitizers (needs Clang)" OFF)

# These go in the plain flags, which the test of the installed package hands to its example.
if(TURBO86_SANITIZE OR TURBO86_LIBFUZZER)
    set(TURBO86_SANITIZE ON)
    string(APPEND CMAKE_CXX_FLAGS " -fsanitize=address,undefined -fno-sanitize-recover=all"
           " -fno-omit-frame-pointer -D_GLIBCXX_ASSERTIONS")
    set(CMAKE_CXX_FLAGS_RELEASE "-O1 -g1")
endif()
if(TURBO86_LIBFUZZER)
    string(APPEND CMAKE_CXX_FLAGS " -fsanitize=fuzzer-no-link")
endif()
