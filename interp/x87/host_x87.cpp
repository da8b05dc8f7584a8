// Inline assembly: a function for each x87 encoding, in the order of encoding_of(). The memory
// forms address [rdi].
asm(R"(
    .pushsection .text
    .balign 4
    .globl turbo86_x87_stubs
    .hidden turbo86_x87_stubs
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
