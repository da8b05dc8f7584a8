#pragma once

#include "cpu/cpu.h"
#include "jit/x64/access_stubs.h"
#include "jit/x64/code_arena.h"
#include "jit/x64/segment_stubs.h"

namespace turbo86::jit {

/// The stubs take their arguments in the scratch registers: R8 is Address, R9 is Temp and R10 is
/// Value. Each keeps the flags, the guest's registers and R10.
struct Stubs : AccessStubs, SegmentStubs {
    Stub enter;
    // These three leave emitted code, with R8 as JitState::argument.
    Stub miss;
    Stub fallback;
    Stub trap;
};

/// Appends the stubs to an empty arena. Their offsets are the same in every run of one build.
Stubs emit_stubs(CodeArena& arena, const Cpu& cpu);

/// Runs emitted code from `code`, with the guest's state in the JitState, until it is left. It
/// jumps there and back, so that the host's return predictor still holds the guest's calls
/// afterwards.
[[gnu::always_inline]] inline void enter_emitted_code(const u8* enter_stub, const u8* code) {
    asm volatile("lea 1f(%%rip), %%rax; jmp *%%rsi; 1:"
                 : "+D"(code), "+S"(enter_stub)
                 :
                 : "rax", "rbx", "rcx", "rdx", "r8", "r9", "r10", "r11", "r12", "r13", "r14", "r15",
                   "xmm0", "xmm1", "cc", "memory");
}

}  // namespace turbo86::jit
