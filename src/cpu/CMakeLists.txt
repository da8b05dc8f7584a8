turbo86_library(cpu turbo86_bus Zydis::Zydis)
