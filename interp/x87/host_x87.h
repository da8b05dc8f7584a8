// Inline assembly: the host's x87, which must hold the guest's registers (Fpu::move_to_host).
#pragma once

#include "support/types.h"

namespace turbo86::interp::x87 {

/// It waits for all arithmetic before it, and so costs as much as several instructions.
inline u16 host_status() {
    u16 status = 0;
    asm volatile("fnstsw %0" : "=a"(status));
    return status;
}

inline u16 host_control() {
    u16 control;
    asm volatile("fnstcw %0" : "=m"(control));
    return control;
}

/// The encodings are numbered: for each opcode, 64 register forms and then 8 memory forms.
constexpr unsigned kRegisterForms = 64;
constexpr unsigned kFormsOfAnOpcode = kRegisterForms + 8;

constexpr unsigned encoding_of(u8 opcode, u8 modrm) {
    const unsigned form = modrm >= 0xC0 ? modrm & 0x3F : kRegisterForms + (modrm >> 3 & 7);
    return (opcode & 7) * kFormsOfAnOpcode + form;
}

/// Runs the instruction of that encoding, with `operand` as its memory. The form must be valid and
/// no environment, and if it waits, no exception may be pending.
inline void run_on_host(unsigned encoding, u8* operand) {
    constexpr unsigned kStubSize = 4;
    std::uintptr_t stubs = 0;
    asm("lea turbo86_x87_stubs(%%rip), %0" : "=r"(stubs));
    reinterpret_cast<void (*)(u8*)>(stubs + encoding * kStubSize)(operand);
}

}  // namespace turbo86::interp::x87
