#pragma once

#include "verify/fuzz/environment.h"

// The system tables of a case, as writes to its memory.

namespace turbo86::verify {

namespace page_bits {
constexpr u32 kPresent = 1U << 0;
constexpr u32 kWritable = 1U << 1;
constexpr u32 kUser = 1U << 2;
constexpr u32 kAccessed = 1U << 5;
constexpr u32 kDirty = 1U << 6;
constexpr u32 kLarge = 1U << 7;
constexpr u32 kOpen = kPresent | kWritable | kUser;
}  // namespace page_bits

/// A GDT in the making.
class DescriptorTable {
public:
    /// Enters `segment` under its selector, and returns what a load of it then gives.
    Segment put(Segment segment);
    /// Adds a call gate to a routine among the handlers that returns at once.
    void put_call_gate(bool wide, unsigned parameters);

    Write as_write() const;

private:
    std::array<u64, layout::GdtSize / layout::kDescriptorSize> entries_{};
};

/// For each vector a hypercall or a NOP, and then an IRET that is `wide` or not. The call gate's
/// routine follows them, and drops its parameters.
Write make_handlers(bool wide, bool code32, unsigned parameters);
Write make_vector_table();
Write make_idt(Random& random, bool wide);
/// Makes the program's own TSS, and another whose task jumps straight back.
std::array<Write, 2> make_task_segments(Random& random, const CaseEnvironment& environment,
                                        bool wide);
/// Makes both directories and both tables. They map the layout's addresses to themselves.
std::vector<Write> make_page_tables(Random& random, const CaseEnvironment& environment);

}  // namespace turbo86::verify
