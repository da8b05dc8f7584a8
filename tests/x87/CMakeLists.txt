turbo86_test(x87 turbo86_test_support Zydis::Zydis)
