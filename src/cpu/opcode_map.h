#pragma once

#include "cpu/instruction.h"
#include "cpu/model.h"

// What each opcode means on each model. Zydis knows only today's processors.

namespace turbo86::opcode_map {

// clang-format off
/// How an operand is encoded, in the notation of Intel's opcode maps. The second letter is the
/// size: byte, word, doubleword, or v for the operand size.
enum class Arg : u8 {
    None,
    Eb, Ew, Ev,                  // Register or memory, from ModRM
    Ewv,  // A word of memory, or a register at the operand size
    M, Mp, Ma, Ms, Mq, Mt,       // Memory only: unsized, far pointer, bounds, 6, 8 and 10 bytes
    Esc,                         // The coprocessor's: memory, or nothing
    Rd,                          // A register from ModRM, whatever its mod field says
    Gb, Gw, Gv, Sw, Cd, Dd, Td,  // From the reg field: general, segment, control, debug, test
    Zb, Zv,                      // A register from the opcode's low bits
    Sz,                          // A segment register from bits 3-5 of the opcode
    Al, Av, Cl, Dx, One,
    Es, Ss, Ds, Fs, Gs,
    Ob, Ov,                      // An offset without ModRM
    Ib, Iw, Iv,
    Is,                          // A byte, sign-extended
    Jb, Jv, Ap, IwIb,            // Distances, a far address and ENTER's pair: these are no Operand
    Dst,                         // The same as dst
};
// clang-format on

constexpr bool needs_modrm(Arg arg) { return arg >= Arg::Eb && arg <= Arg::Td; }
/// Whether some ModRM bytes are invalid for this operand.
constexpr bool may_be_refused(Arg arg, bool names_register) {
    const auto bit = [](Arg of) { return u64{1} << static_cast<unsigned>(of); };
    const u64 memory_only = 2 * bit(Arg::Mt) - bit(Arg::M);
    return (bit(arg) &
            (bit(Arg::Sw) | bit(Arg::Cd) | bit(Arg::Td) | (names_register ? memory_only : 0))) != 0;
}

/// The opcodes whose reg field selects the operation.
enum class Group : u8 {
    None,
    Alu,
    Shift,
    Unary,
    IncDec,
    Indirect,
    Only0,
    Local,
    Global,
    Bit,
    Wide
};

struct Form {
    Op op = Op::Invalid;
    Arg dst = Arg::None;
    Arg src = Arg::None;
    Arg third = Arg::None;
    Model since = Model::I8088;
    Group group = Group::None;
    bool is_byte = false;
    bool has_modrm = false;
};

/// Looks up what an opcode means on a model. A two-byte opcode is given as 0Fxxh.
Form form_of(Model model, u16 opcode);

/// Completes the form of a group by the reg field of its ModRM byte.
Form member_of(Model model, Form form, unsigned reg);

}  // namespace turbo86::opcode_map
