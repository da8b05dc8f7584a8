#pragma once

#include "support/types.h"

namespace turbo86 {

enum class Vector : u8 {
    DivideError = 0,
    Debug = 1,
    Nmi = 2,
    Breakpoint = 3,
    Overflow = 4,
    BoundRange = 5,
    InvalidOpcode = 6,
    NoCoprocessor = 7,
    DoubleFault = 8,
    InvalidTss = 10,
    SegmentNotPresent = 11,
    StackFault = 12,
    GeneralProtection = 13,
    PageFault = 14,
    FloatingPoint = 16,
    AlignmentCheck = 17,
};

/// Thrown by an instruction that faults. The interpreter catches it before it can reach emitted
/// code, and delivers it to the guest.
struct Fault {
    Vector vector;
    u32 error_code = 0;
    u32 address = 0;  ///< The linear address of a page fault, which goes to CR2.
};

}  // namespace turbo86
