set(TURBO86_CPU_VECTORS "$ENV{TURBO86_CPU_VECTORS}" CACHE PATH
    "A folder of hardware test vectors (see docs/processors.md); without one, their tests are skipped")

turbo86_test(conform turbo86_conform turbo86_test_support)
target_compile_definitions(conform_test PRIVATE VECTOR_DIR="${TURBO86_CPU_VECTORS}")
