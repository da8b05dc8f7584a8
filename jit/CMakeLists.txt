turbo86_library(jit turbo86_interp asmjit::asmjit)
# A wide load of fields that were just stored one by one stalls the host.
target_compile_options(turbo86_jit PRIVATE -fno-tree-vectorize)
