turbo86_test(bus turbo86_bus)
