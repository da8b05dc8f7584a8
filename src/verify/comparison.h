#pragma once

#include <string>
#include <vector>

#include "verify/reference.h"

namespace turbo86::verify {

/// One thing on which the engines disagree, with the two values as text.
struct Difference {
    std::string name;
    std::string expected;
    std::string actual;

    bool operator==(const Difference&) const = default;
};

/// What the engine under test has just done.
struct Observed {
    Cpu& cpu;
    const std::vector<Transfer>& traffic;
    Stop stop;
    bool counts;
};

/// Compares all but the memory that the reference has not written. Cheap.
bool agree(Reference& reference, Stop expected_stop, const Observed& observed);

/// Compares all memory, and so finds stray stores.
bool all_memory_agrees(const PhysicalMemory& expected, const PhysicalMemory& actual);

/// Names all that either of those would object to.
std::vector<Difference> list_differences(Reference& reference, Stop expected_stop,
                                         const Observed& observed);

}  // namespace turbo86::verify
