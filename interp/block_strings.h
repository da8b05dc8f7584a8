#pragma once

#include "cpu/cpu.h"

namespace turbo86::interp {

/// A repeated MOVS, STOS, LODS, CMPS or SCAS.
struct StringForm {
    Op op;
    u8 size;
    u8 address_size;
    Seg source_segment;
};

struct StringRegisters {
    u32 source;       ///< ESI.
    u32 destination;  ///< EDI.
    u32 accumulator;  ///< EAX.
    bool backward;    ///< DF.
};

/// What a block operation does when it comes to bytes that are watched as code.
enum class CodeStores : u8 {
    Stop,
    Make,  ///< The listeners are told of one write for each page.
};

/// Makes up to `max_rounds` rounds of a string instruction, a page at a time, and returns how many.
/// The caller steps the registers. It stops before a round that would fault, wrap, straddle two
/// pages, mark a page as accessed or dirty, change a page table that is in use, or reach a device
/// that is not passive. It knows nothing of breakpoints and alignment checks.
///
/// LODS, CMPS and SCAS only skip rounds whose results the next round is sure to replace, so they
/// always leave one. `while_equal` is the prefix of a comparison.
u32 run_string_blocks(Cpu& cpu, StringForm form, const StringRegisters& registers, u32 max_rounds,
                      CodeStores code_stores, bool while_equal = true);

}  // namespace turbo86::interp
