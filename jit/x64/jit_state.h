#pragma once

#include <array>
#include <atomic>

#include "jit/x64/access_state.h"
#include "jit/x64/segment_state.h"

namespace turbo86::jit {

/// The arithmetic flags that LAHF and SAHF move, which are all but OF.
constexpr u32 kLahfFlags = flag::kArithmetic & 0xFF;

/// Why emitted code was left.
enum class ExitReason : u32 {
    Miss,      ///< No translation is known for the EIP in JitState::argument.
    Fallback,  ///< JitState::argument is a FallbackId.
    TlbMiss,   ///< The software TLB could not serve the access at JitState::trap_pc.
    Trap,      ///< The host trapped at JitState::trap_pc.
};

/// What emitted code wants done with the instruction at a safepoint.
enum class FallbackKind : u32 {
    Interpret,   ///< Run it. Its bytes are watched, so it need only be decoded once.
    Refetch,     ///< Fetch it and run it.
    LongRepeat,  ///< Run it, a repeated string instruction that is too long for emitted code.
    Port,        ///< Go on behind it, an IN or OUT whose device has disturbed the CPU.
    Budget,      ///< Interpret from here, as the block does not fit under the tick limit.
};

/// Names a fallback in the 32 bits that emitted code passes to the runtime.
struct FallbackId {
    static constexpr u32 kMaxUnits = 1U << 19;

    u32 unit : 19;  ///< The unit's number in the CodeCache, which a relocation adds.
    u32 safepoint : 10;
    FallbackKind kind : 3;
};

/// JitState::tables holds this while an exit is requested. It is in the kernel's half of the
/// address space, so every look-up through it traps.
constexpr std::uintptr_t kTrappingTables = 0xFFFF'9000'0000'0000;

/// What emitted code and C++ tell each other, apart from CpuState.
struct JitState : AccessState, SegmentState {
    std::array<u64, 8> registers;
    u32 flags;  ///< As LAHF and SETO AL leave them in AX.
    ExitReason reason;
    u64 argument;
    const u8* trap_pc;

    // Emitted code checks for an exit request by loading through these two: see ExitPoll.
    std::atomic<const void*> poll;
    std::atomic<std::uintptr_t> tables;  ///< The mapping that holds the current dispatch table.

    i32 direction;        ///< 1 or -1. The host's DF stays clear.
    u32 popf_exit_flags;  ///< POPF and IRET leave emitted code if they would set one of these
                          ///< flags.
    u32 intr;             ///< An interrupt is pending.
    u32 shadow;           ///< The last load of SS or STI delays interrupts.
    u32 fpu_error_signalled;
    u32 x87_edge;  ///< One more than an index into UnitImage::x87_edges(), or 0.
    /// The guest's control word less the host's, in the low 16 bits: see x87_masks.h.
    u32 x87_deferred;
    u32 slow_control_loads;  ///< How often FLDCW has left emitted code to change a mask.
    u16 x87_word;            ///< The x87 moves its control and status words only through memory.

    const void* delay_chain;  ///< It points to itself, for loops that must waste time.

    struct Account {
        i64 budget;       ///< The ticks left.
        i64 extra_ticks;  ///< By how much the ticks that were spent exceed the instructions.
    } account;
};

}  // namespace turbo86::jit
