turbo86_test(host turbo86_test_support util)
