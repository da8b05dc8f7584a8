turbo86_library(interp turbo86_cpu)
# A wide load of fields that were just stored one by one stalls the host.
target_compile_options(turbo86_interp PRIVATE -fno-tree-slp-vectorize)
