turbo86_library(verify turbo86_jit)
