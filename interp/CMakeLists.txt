turbo86_library(interp turbo86_cpu)
