turbo86_test(cpu turbo86_cpu Zydis::Zydis)
