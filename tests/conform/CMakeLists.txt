turbo86_test(conform turbo86_conform turbo86_test_support)
target_compile_definitions(conform_test PRIVATE VECTOR_DIR="${PROJECT_SOURCE_DIR}/../shared/cpu-vectors")
