#pragma once

#include "cpu/state.h"

namespace turbo86 {

// clang-format off
/// What an instruction does, with aliases resolved. Operands are as in Intel's syntax, and the
/// short forms name theirs too (`add al, 1`, `inc cx`, `xchg cx, ax`, `mov al, [moffs]`).
/// cpu/op_traits.h has a row for each.
enum class Op : u8 {
    Invalid,  ///< Raises #UD on this model.
    Nop,
    Add, Or, Adc, Sbb, And, Sub, Xor, Cmp, Test,
    Inc, Dec, Not, Neg,                            // dst
    Rol, Ror, Rcl, Rcr, Shl, Shr, Sar,             // dst; src is CL or an immediate, even for 1
    Setmo,                                         // The 8086's reading of shift 6; likewise
    Shld, Shrd,                                    // dst, src, and `third`: CL or an immediate
    Mul, Imul, Div, Idiv,                          // src alone
    ImulTruncated,                                 // dst = src * third, which is dst or an immediate
    Daa, Das, Aaa, Aas, Aam, Aad, Salc,
    Cbw, Cwd,                                      // CWDE and CDQ when `size` is 4
    Bt, Bts, Btr, Btc, Bsf, Bsr, Bswap, Setcc,
    Mov,                                           // General registers, memory and immediates
    Movzx, Movsx, Lea, Xchg, Xadd, Cmpxchg, Cmpxchg8b,  // Of XCHG, only dst can be memory
    Xlat,                                          // Uses `memory.segment` and `address_size`
    MovFromSegment, MovToSegment,                  // dst, src
    LoadFarPointer,                                // dst, src (memory); `third` is the segment
    Push, PushSegment,                             // src
    Pop, PopSegment,                               // dst
    Pusha, Popa, Pushf, Popf,
    Enter,                                         // `immediate` bytes, `immediate2` levels
    Leave,
    Lahf, Sahf, Clc, Stc, Cmc, Cld, Std, Cli, Sti,
    Movs, Cmps, Stos, Lods, Scas, Ins, Outs,       // `memory.segment` is that of SI
    In, Out,                                       // src is the port: DX or an immediate
    Bound, Wait,
    Fpu,                                           // D8-DF: `opcode`, `modrm`; dst if it has memory
    Arpl, Lar, Lsl, Verr, Verw,
    Sldt, Str, Lldt, Ltr, Sgdt, Sidt, Lgdt, Lidt, Smsw, Lmsw, Clts,
    MovFromSpecial, MovToSpecial,                  // Control, debug and test registers
    Invd, Wbinvd, Invlpg, Cpuid, Rdtsc, Rdmsr, Wrmsr,
    Svdc, Rsdc, Svldt, Rsldt, Svts, Rsts,
    Jcc, Jmp, Call, Loop, Loope, Loopne, Jcxz,     // `immediate` is the distance from the next
    JmpIndirect, CallIndirect,                     // src
    Ret, RetFar,                                   // `immediate` bytes to drop, or 0
    JmpFar, CallFar,                               // To `immediate2`:`immediate`
    JmpFarIndirect, CallFarIndirect,               // src (memory)
    Int,                                           // `immediate`
    Int3, Into, Icebp, Iret, Hlt, Loadall286, Loadall386, Smint, Rsm,
};
// clang-format on

constexpr unsigned kOpCount = static_cast<unsigned>(Op::Rsm) + 1;

/// The conditions of Jcc and SETcc, in the order of their encoding: the low bit negates.
enum class Condition : u8 { O, No, B, Ae, E, Ne, Be, A, S, Ns, P, Np, L, Ge, Le, G };

enum class Repeat : u8 { None, WhileEqual /* F3 */, WhileNotEqual /* F2 */ };

enum class OperandKind : u8 { None, Register, Memory, Immediate, Segment, Control, Debug, Test };

struct Operand {
    OperandKind kind = OperandKind::None;
    u8 index = 0;  ///< The register's encoding: with a size of 1, 4-7 are AH, CH, DH and BH.
    u8 size = 0;   ///< In bytes.

    bool is_register() const { return kind == OperandKind::Register; }
    bool is_memory() const { return kind == OperandKind::Memory; }
    bool is_immediate() const { return kind == OperandKind::Immediate; }
    bool is_high_byte() const { return is_register() && size == 1 && index >= 4; }
    /// The general register that this one is all or part of.
    Reg full_register() const { return static_cast<Reg>(size == 1 ? index & 3 : index); }
};

/// base + (index << scale) + displacement, cut to the instruction's address size. A 16-bit form
/// with one register has it as the base.
struct MemoryOperand {
    Seg segment = Ds;  ///< With the default and any override applied.
    Reg base = NoReg;
    Reg index = NoReg;
    u8 scale = 0;
    u32 displacement = 0;  ///< Sign-extended.
};

/// Where a field lies among the instruction's bytes. The size is 0 if it has none.
struct EncodedField {
    u8 offset = 0;
    u8 size = 0;

    bool covers(unsigned byte) const { return byte - offset < size; }
};

/// One decoded instruction, for both engines. It does not depend on its own address.
struct Instruction {
    Op op = Op::Invalid;
    u8 length = 0;
    /// The width that the operation works at: 1 for byte forms, otherwise the operand size. That
    /// is dst's for MOVZX and MOVSX, and the width of a stack slot or of IP where those count.
    u8 size = 0;
    u8 address_size = 0;
    Operand dst;
    Operand src;
    Operand third;
    Condition condition = Condition::O;
    Repeat repeat = Repeat::None;
    bool lock = false;
    MemoryOperand memory;
    /// Sign-extended to 32 bits where the instruction extends it (83h, 6Ah, 6Bh, branches), and
    /// otherwise zero-extended.
    u32 immediate = 0;
    u16 immediate2 = 0;
    u16 opcode = 0;  ///< 0Fxxh for the two-byte ones.
    u8 modrm = 0;
    EncodedField immediate_field;
    EncodedField displacement_field;
    /// What a conditional branch or a loop adds to `ticks` if it is taken.
    u8 taken_ticks = 0;
    /// What the instruction adds to Counters::ticks: 1, unless the model's clocks are being
    /// counted.
    u16 ticks = 1;
};

inline bool has_memory_operand(const Instruction& in) {
    return in.dst.is_memory() || in.src.is_memory();
}

}  // namespace turbo86
