turbo86_library(mouse turbo86_bios)
