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
    const std::vector<IoTransfer>& traffic;
    Stop stop;
    bool counts;
};

/// Compares the registers, the I/O traffic and the memory that the reference has written. That is
/// cheap enough to do after every step.
bool agree(Reference& reference, Stop expected_stop, const Observed& observed);

/// Compares all of memory, which also finds stores that only the subject has made.
bool all_memory_agrees(const PhysicalMemory& expected, const PhysicalMemory& actual);

/// Lists every difference that agree() or all_memory_agrees() would find, for a report.
std::vector<Difference> list_differences(Reference& reference, Stop expected_stop,
                                         const Observed& observed);

}  // namespace turbo86::verify
