turbo86_library(services turbo86_cpu)
