// Inline assembly: a function for each x87 encoding.
#include "interp/x87/host_x87.h"

// For each opcode, 64 register forms and then 8 memory forms that address [rdi].
asm(R"(
    .pushsection .text
    .balign 4
turbo86_x87_stubs:
    .irp opcode, 0xD8, 0xD9, 0xDA, 0xDB, 0xDC, 0xDD, 0xDE, 0xDF
    .irp reg, 0, 1, 2, 3, 4, 5, 6, 7
    .irp rm, 0, 1, 2, 3, 4, 5, 6, 7
    .byte \opcode, 0xC0 + 8 * \reg + \rm
    ret
    int3
    .endr
    .endr
    .irp reg, 0, 1, 2, 3, 4, 5, 6, 7
    .byte \opcode, 8 * \reg + 7
    ret
    int3
    .endr
    .endr
    .popsection
)");

namespace turbo86::interp::x87 {

u16 host_status() {
    u16 status = 0;
    asm volatile("fnstsw %0" : "=a"(status));
    return status;
}

u16 host_control() {
    u16 control = 0;
    asm volatile("fnstcw %0" : "=m"(control));
    return control;
}

void run_on_host(u8 opcode, u8 modrm, u8* operand) {
    constexpr unsigned kStubSize = 4;
    constexpr unsigned kRegisterForms = 64;
    constexpr unsigned kForms = kRegisterForms + 8;
    const unsigned form = modrm >= 0xC0 ? modrm & 0x3F : kRegisterForms + (modrm >> 3 & 7);

    std::uintptr_t stubs = 0;
    asm("lea turbo86_x87_stubs(%%rip), %0" : "=r"(stubs));
    reinterpret_cast<void (*)(u8*)>(stubs + ((opcode & 7) * kForms + form) * kStubSize)(operand);
}

}  // namespace turbo86::interp::x87
