turbo86_library(devices turbo86_bus)
