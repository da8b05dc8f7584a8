#pragma once

#include "verify/reference.h"

// The memory layout of the small machine in which the fuzzer's programs run. All of its RAM is
// compared after each program.

namespace turbo86::verify::layout {

constexpr u32 kRamBytes = kNoiseEnd;
constexpr u32 kNoLimit = ~0U;

// System tables, where the background is zeros.
constexpr u32 kGdt = 0x0400;
constexpr u32 kIdt = 0x0600;
constexpr u32 kTss = 0x0800;
constexpr u32 kOtherTss = 0x0900;
constexpr u32 kKernelStackTop = 0x0F00;
constexpr u32 kHandlers = 0x1000;
constexpr u32 kPageDirectory = 0x2000;
constexpr u32 kPageTable = 0x3000;
/// The second directory and table map the twin area at the addresses of the code area.
constexpr u32 kOtherPageDirectory = 0x4000;
constexpr u32 kOtherPageTable = 0x5000;

// Offsets that every ordinary segment has. Both lie at the edge of a page.
constexpr u32 kDataOffset = 0x8000;
constexpr u32 kStackOffset = 0xB000;

/// A program is put at the same place in each of two areas, with small differences between the two.
/// Remaps, page tables and A20 then swap one for the other.
constexpr u32 kCodeArea = 0x0E000;
constexpr u32 kTwinArea = 0x1E000;
constexpr u32 kCodeAreaSize = 2 * kPageSize;

constexpr u32 kDataArea = 0x20000;
constexpr u32 kOtherDataArea = 0x30000;

// These addresses lie beyond the RAM.
constexpr u32 kCodeAlias = 0x50000;  ///< An alias of the code area, like an EMS frame.
constexpr u32 kNothing = 0x70000;
constexpr u32 kDevice = 0xA0000;
constexpr u32 kRom = 0xF0000;      ///< A read-only alias of the other data area.
constexpr u32 kHighMemory = kMiB;  ///< An alias of the 64 KiB that end with the twin area.
constexpr u32 kLastPage = 0xFFFFF000;

/// Each vector below this has a handler of its own; all others share the last.
constexpr unsigned kVectorCount = 36;
constexpr unsigned kHandlerSize = 4;
/// This includes the routines of the call gate and of the other task, which follow the handlers.
constexpr unsigned kHandlersSize = (kVectorCount + 2) * kHandlerSize;
/// Handlers below this vector start with a hypercall. The others just return.
constexpr unsigned kFirstPlainVector = 32;

/// The selectors of the GDT. The LDT is the same table, from its second entry on.
enum Selector : u16 {
    KernelCode = 0x08,
    KernelStack = 0x10,
    Code = 0x18,
    ShiftedCode = 0x20,    ///< The program's bytes at other offsets.
    OtherSizeCode = 0x28,  ///< The program's bytes, with the other default operand size.
    Stack = 0x30,
    Everything = 0x38,  ///< A writable segment with base 0.
    CodeAsData = 0x40,
    FirstData = 0x48,  ///< The first of kDataSelectorCount data segments of many shapes.
    Tss = 0x88,
    OtherTss = 0x90,
    Ldt = 0x98,
    CallGate = 0xA0,
    GdtSize = 0xA8,
};
constexpr unsigned kDataSelectorCount = 8;
constexpr unsigned kDescriptorSize = 8;
constexpr u32 kCodeShift = 0x30;

}  // namespace turbo86::verify::layout
