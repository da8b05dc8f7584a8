turbo86_library(cpu turbo86_bus)
turbo86_loads(cpu ZYDIS Zydis Zydis/Zydis.h)
