#pragma once

#include "cpu/cpu.h"
#include "jit/x64/arena.h"

namespace turbo86::jit {

/// What an instruction does with memory.
enum class Use : u8 { Read, Modify, Store };

/// The code that all translations share. Each stub keeps the flags and R10.
struct Stubs {
    const u8* enter = nullptr;
    /// These leave emitted code, with R8 as Frame::argument.
    const u8* miss = nullptr;
    const u8* help = nullptr;
    const u8* trap = nullptr;
    /// The software path of an access. It takes the offset in R8D and the size in R9D, and returns
    /// the host address in R8. If there is none, it leaves emitted code instead of returning.
    std::array<std::array<const u8*, 3>, kSegmentCount> locate{};
    /// The stores of a forward REP MOVS from DS or a REP STOS, if each side lies in one plain page.
    /// They take the count in R8D, the element's size in R9D and the largest offset in R10D, and
    /// return zero in R9 and the number of bytes in R8 if they have made them.
    const u8* repeat_movs = nullptr;
    const u8* repeat_stos = nullptr;
    /// A protected-mode load of the selector in R8D, if its descriptor is cached and has one of
    /// the Flatness bits in R9D. It returns zero in R9 if it has loaded the segment, and then R8 is
    /// zero for kTheFlatOne and kIntoGuard for any other.
    std::array<const u8*, kSegmentCount> load_segment{};
    /// The same for CS, with a 16-bit far pointer in R10D and the bits of the Mode in R9D. It keeps
    /// R8.
    const u8* load_code = nullptr;
};

Stubs emit_stubs(Arena& arena, const Cpu& cpu);

/// Runs emitted code, with the state in the Frame, until it is left. It jumps there and back, so
/// that the host's return predictor still holds the guest's calls after a call for help.
[[gnu::always_inline]] inline void enter_emitted_code(const Stubs& stubs, const u8* code) {
    const u8* stub = stubs.enter;
    asm volatile("lea 1f(%%rip), %%rax; jmp *%%rsi; 1:"
                 : "+D"(code), "+S"(stub)
                 :
                 : "rax", "rbx", "rcx", "rdx", "r8", "r9", "r10", "r11", "r12", "r13", "r14", "r15",
                   "xmm0", "xmm1", "cc", "memory");
}

}  // namespace turbo86::jit
