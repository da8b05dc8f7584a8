turbo86_library(dos turbo86_services)
