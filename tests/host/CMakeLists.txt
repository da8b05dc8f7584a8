find_package(PNG REQUIRED)
turbo86_test(host turbo86_test_support util PNG::PNG)
