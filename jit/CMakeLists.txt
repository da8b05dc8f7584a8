find_path(XXHASH_HEADERS xxhash.h REQUIRED)

turbo86_library(jit turbo86_interp asmjit::asmjit)
# A wide load of fields that were just stored one by one stalls the host.
target_compile_options(turbo86_jit PRIVATE -fno-tree-vectorize)
target_include_directories(turbo86_jit SYSTEM PRIVATE ${XXHASH_HEADERS})
# The translation cache tells builds apart by this ID.
target_link_options(turbo86_jit INTERFACE LINKER:--build-id)
