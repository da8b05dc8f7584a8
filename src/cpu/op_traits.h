#pragma once

#include <array>

#include "cpu/instruction.h"

// What each operation is. Code asks this table, and never relies on the order of enum Op.

namespace turbo86 {

// clang-format off
enum class OpGroup : u8 {
    Other, Binary, Unary, Rotate, Shift, DoubleShift, Multiply, Divide, Decimal, Convert, BitTest,
    BitScan, Move, Exchange, Segment, Stack, StackFrame, ArithmeticFlags, ControlFlags, String, X87,
    Protection, System, NearBranch, FarBranch, Interrupt,
};
// clang-format on

/// The bits of OpTraits::properties.
namespace op_property {
constexpr u16 kLockable = 1U << 0;     ///< It takes a LOCK prefix if its destination is memory.
constexpr u16 kOnlyReads = 1U << 1;    ///< It does not write its destination operand.
constexpr u16 kPushes = 1U << 2;       ///< It stores to the stack.
constexpr u16 kPops = 1U << 3;         ///< It loads from the stack.
constexpr u16 kPort = 1U << 4;         ///< It reads or writes an I/O port.
constexpr u16 kChangesMode = 1U << 5;  ///< It loads a segment, EFLAGS or a control register.
constexpr u16 kEndsBlock = 1U << 6;    ///< It ends a basic block without being a branch.
constexpr u16 kRelative = 1U << 7;     ///< Its immediate is the distance to its target.
constexpr u16 kConditional = 1U << 8;  ///< It may go on to the next instruction instead.
constexpr u16 kIndirect = 1U << 9;     ///< Its target comes from a register or from memory.
constexpr u16 kCall = 1U << 10 | kPushes;
constexpr u16 kReturn = 1U << 11 | kIndirect | kPops;
}  // namespace op_property

struct OpTraits {
    Op op;
    OpGroup group;
    u16 properties = 0;
    /// The arithmetic flags that it reads. Jcc and SETcc read those of their condition instead.
    u16 flags_read = 0;
    /// The arithmetic flags that it sets, the undefined ones included (see undefined_flags.h). A
    /// shift or a REP with a count of 0 sets none.
    u16 flags_written = 0;
};

// clang-format off
constexpr std::array<OpTraits, kOpCount> kOpTraits = [] {
    using enum OpGroup;
    using namespace op_property;
    using namespace flag;
    constexpr u16 kAll = kArithmetic;
    return std::to_array<OpTraits>({
        // operation          group            properties                flags read         flags written
        {Op::Invalid,         Other,           kEndsBlock},
        {Op::Nop,             Other},
        {Op::Add,             Binary,          kLockable,                0,                 kAll},
        {Op::Or,              Binary,          kLockable,                0,                 kAll},
        {Op::Adc,             Binary,          kLockable,                kCarry,            kAll},
        {Op::Sbb,             Binary,          kLockable,                kCarry,            kAll},
        {Op::And,             Binary,          kLockable,                0,                 kAll},
        {Op::Sub,             Binary,          kLockable,                0,                 kAll},
        {Op::Xor,             Binary,          kLockable,                0,                 kAll},
        {Op::Cmp,             Binary,          kOnlyReads,               0,                 kAll},
        {Op::Test,            Binary,          kOnlyReads,               0,                 kAll},
        {Op::Inc,             Unary,           kLockable,                0,                 kAll & ~kCarry},
        {Op::Dec,             Unary,           kLockable,                0,                 kAll & ~kCarry},
        {Op::Not,             Unary,           kLockable},
        {Op::Neg,             Unary,           kLockable,                0,                 kAll},
        {Op::Rol,             Rotate,          0,                        0,                 kCarry | kOverflow},
        {Op::Ror,             Rotate,          0,                        0,                 kCarry | kOverflow},
        {Op::Rcl,             Rotate,          0,                        kCarry,            kCarry | kOverflow},
        {Op::Rcr,             Rotate,          0,                        kCarry,            kCarry | kOverflow},
        {Op::Shl,             Shift,           0,                        0,                 kAll},
        {Op::Shr,             Shift,           0,                        0,                 kAll},
        {Op::Sar,             Shift,           0,                        0,                 kAll},
        {Op::Setmo,           Shift,           0,                        0,                 kAll},
        {Op::Shld,            DoubleShift,     0,                        0,                 kAll},
        {Op::Shrd,            DoubleShift,     0,                        0,                 kAll},
        {Op::Mul,             Multiply,        0,                        0,                 kAll},
        {Op::Imul,            Multiply,        0,                        0,                 kAll},
        {Op::Div,             Divide,          0,                        0,                 kAll},
        {Op::Idiv,            Divide,          0,                        0,                 kAll},
        {Op::ImulTruncated,   Multiply,        0,                        0,                 kAll},
        {Op::Daa,             Decimal,         0,                        kAdjust | kCarry,  kAll},
        {Op::Das,             Decimal,         0,                        kAdjust | kCarry,  kAll},
        {Op::Aaa,             Decimal,         0,                        kAdjust | kCarry,  kAll},
        {Op::Aas,             Decimal,         0,                        kAdjust | kCarry,  kAll},
        {Op::Aam,             Decimal,         0,                        0,                 kAll},
        {Op::Aad,             Decimal,         0,                        0,                 kAll},
        {Op::Salc,            Other,           0,                        kCarry},
        {Op::Cbw,             Convert},
        {Op::Cwd,             Convert},
        {Op::Bt,              BitTest,         kOnlyReads,               0,                 kAll & ~kZero},
        {Op::Bts,             BitTest,         kLockable,                0,                 kAll & ~kZero},
        {Op::Btr,             BitTest,         kLockable,                0,                 kAll & ~kZero},
        {Op::Btc,             BitTest,         kLockable,                0,                 kAll & ~kZero},
        {Op::Bsf,             BitScan,         0,                        0,                 kAll},
        {Op::Bsr,             BitScan,         0,                        0,                 kAll},
        {Op::Bswap,           Convert},
        {Op::Setcc,           Move},
        {Op::Mov,             Move},
        {Op::Movzx,           Move},
        {Op::Movsx,           Move},
        {Op::Lea,             Move},
        {Op::Xchg,            Exchange,        kLockable},
        {Op::Xadd,            Exchange,        kLockable,                0,                 kAll},
        {Op::Cmpxchg,         Exchange,        kLockable,                0,                 kAll},
        {Op::Cmpxchg8b,       Exchange,        kLockable,                0,                 kZero},
        {Op::Xlat,            Other},
        {Op::MovFromSegment,  Segment},
        {Op::MovToSegment,    Segment,         kChangesMode},
        {Op::LoadFarPointer,  Segment,         kChangesMode},
        {Op::Push,            Stack,           kPushes},
        {Op::PushSegment,     Stack,           kPushes},
        {Op::Pop,             Stack,           kPops},
        {Op::PopSegment,      Stack,           kPops | kChangesMode},
        {Op::Pusha,           Stack,           kPushes},
        {Op::Popa,            Stack,           kPops},
        {Op::Pushf,           Stack,           kPushes,                  kAll},
        {Op::Popf,            Stack,           kPops | kChangesMode,     0,                 kAll},
        {Op::Enter,           StackFrame,      kPushes},
        {Op::Leave,           StackFrame,      kPops},
        {Op::Lahf,            ArithmeticFlags, 0,                        kAll & ~kOverflow},
        {Op::Sahf,            ArithmeticFlags, 0,                        0,                 kAll & ~kOverflow},
        {Op::Clc,             ArithmeticFlags, 0,                        0,                 kCarry},
        {Op::Stc,             ArithmeticFlags, 0,                        0,                 kCarry},
        {Op::Cmc,             ArithmeticFlags, 0,                        kCarry,            kCarry},
        {Op::Cld,             ControlFlags},
        {Op::Std,             ControlFlags},
        {Op::Cli,             ControlFlags},
        {Op::Sti,             ControlFlags},
        {Op::Movs,            String},
        {Op::Cmps,            String,          0,                        0,                 kAll},
        {Op::Stos,            String},
        {Op::Lods,            String},
        {Op::Scas,            String,          0,                        0,                 kAll},
        {Op::Ins,             String,          kPort},
        {Op::Outs,            String,          kPort},
        {Op::In,              Other,           kPort},
        {Op::Out,             Other,           kPort},
        {Op::Bound,           Other,           kOnlyReads},
        {Op::Wait,            X87},
        {Op::Fpu,             X87},
        {Op::Arpl,            Protection,      0,                        0,                 kZero},
        {Op::Lar,             Protection,      0,                        0,                 kZero},
        {Op::Lsl,             Protection,      0,                        0,                 kZero},
        {Op::Verr,            Protection,      0,                        0,                 kZero},
        {Op::Verw,            Protection,      0,                        0,                 kZero},
        {Op::Sldt,            System},
        {Op::Str,             System},
        {Op::Lldt,            System},
        {Op::Ltr,             System},
        {Op::Sgdt,            System},
        {Op::Sidt,            System},
        {Op::Lgdt,            System},
        {Op::Lidt,            System},
        {Op::Smsw,            System},
        {Op::Lmsw,            System},
        {Op::Clts,            System},
        {Op::MovFromSpecial,  System},
        {Op::MovToSpecial,    System,          kChangesMode},
        {Op::Invd,            System},
        {Op::Wbinvd,          System},
        {Op::Invlpg,          System},
        {Op::Cpuid,           System},
        {Op::Rdtsc,           System},
        {Op::Rdmsr,           System},
        {Op::Wrmsr,           System},
        {Op::Svdc,            System},
        {Op::Rsdc,            System},
        {Op::Svldt,           System},
        {Op::Rsldt,           System},
        {Op::Svts,            System},
        {Op::Rsts,            System},
        {Op::Jcc,             NearBranch,      kRelative | kConditional},
        {Op::Jmp,             NearBranch,      kRelative},
        {Op::Call,            NearBranch,      kRelative | kCall},
        {Op::Loop,            NearBranch,      kRelative | kConditional},
        {Op::Loope,           NearBranch,      kRelative | kConditional, kZero},
        {Op::Loopne,          NearBranch,      kRelative | kConditional, kZero},
        {Op::Jcxz,            NearBranch,      kRelative | kConditional},
        {Op::JmpIndirect,     NearBranch,      kIndirect},
        {Op::CallIndirect,    NearBranch,      kIndirect | kCall},
        {Op::Ret,             NearBranch,      kReturn},
        {Op::RetFar,          FarBranch,       kReturn},
        {Op::JmpFar,          FarBranch},
        {Op::CallFar,         FarBranch,       kCall},
        {Op::JmpFarIndirect,  FarBranch,       kIndirect},
        {Op::CallFarIndirect, FarBranch,       kIndirect | kCall},
        {Op::Int,             Interrupt,       kCall,                    kAll},
        {Op::Int3,            Interrupt,       kCall,                    kAll},
        {Op::Into,            Interrupt,       kCall,                    kAll},
        {Op::Icebp,           Interrupt,       kCall,                    kAll},
        {Op::Iret,            Interrupt,       kReturn,                  0,                 kAll},
        {Op::Hlt,             System,          kEndsBlock},
        {Op::Loadall286,      System,          kEndsBlock},
        {Op::Loadall386,      System,          kEndsBlock},
        {Op::Smint,           System,          kEndsBlock},
        {Op::Rsm,             System,          kEndsBlock},
    });
}();
// clang-format on

static_assert(
    [] {
        for (unsigned index = 0; index < kOpCount; ++index) {
            if (kOpTraits[index].op != static_cast<Op>(index)) return false;
        }
        return true;
    }(),
    "The rows must be in the order of enum Op.");

constexpr const OpTraits& traits_of(Op op) { return kOpTraits[static_cast<unsigned>(op)]; }
constexpr OpGroup group_of(Op op) { return traits_of(op).group; }
constexpr bool has_property(Op op, u16 bits) { return (traits_of(op).properties & bits) == bits; }

/// True for the shifts and rotates of one operand, so not for SHLD and SHRD.
constexpr bool is_shift(Op op) {
    return group_of(op) == OpGroup::Shift || group_of(op) == OpGroup::Rotate;
}
constexpr bool is_string(Op op) { return group_of(op) == OpGroup::String; }
constexpr bool is_conditional(Op op) { return has_property(op, op_property::kConditional); }
constexpr bool is_relative_branch(Op op) { return has_property(op, op_property::kRelative); }
/// True for software interrupts too, as they come back to the next instruction.
constexpr bool is_call(Op op) { return has_property(op, op_property::kCall); }

/// True for the branches that load CS, which interrupts and IRET do too.
constexpr bool is_far_transfer(Op op) {
    return group_of(op) == OpGroup::FarBranch || group_of(op) == OpGroup::Interrupt;
}

/// True if control can go elsewhere than to the next instruction, other than by a fault.
constexpr bool ends_block(Op op) {
    return group_of(op) == OpGroup::NearBranch || is_far_transfer(op) ||
           has_property(op, op_property::kEndsBlock);
}

}  // namespace turbo86
