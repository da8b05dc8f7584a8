turbo86_library(bus turbo86_support)
