#include "jit/x64/emitter_table.h"

#include "cpu/fpu_forms.h"
#include "jit/x64/emitters.h"

namespace turbo86::jit {
namespace {

// The conditions under which an emitter handles an instruction.

bool has_nonzero_base(const Instruction& in, CpuMode /*mode*/, Model /*model*/) {
    return in.immediate != 0;
}

bool names_memory(const Instruction& in, CpuMode /*mode*/, Model /*model*/) {
    return has_memory_operand(in);
}

bool is_in_protected_mode(const Instruction& /*in*/, CpuMode mode, Model /*model*/) {
    return mode.descriptors;
}

bool loads_data_segment(const Instruction& in, CpuMode /*mode*/, Model /*model*/) {
    return segment_loaded_by(in) != Cs;
}

/// An address that is formed from ESP would not show that a 16-bit stack's pointer has wrapped.
bool is_plain_pop(const Instruction& in, CpuMode mode, Model /*model*/) {
    return in.memory.base != Esp || mode.stack32;
}

bool may_see_flags(const Instruction& /*in*/, CpuMode mode, Model /*model*/) {
    return !mode.v86 || mode.io_privileged;
}

bool may_change_interrupt_flag(const Instruction& /*in*/, CpuMode mode, Model /*model*/) {
    return mode.io_privileged;
}

bool is_host_x87(const Instruction& in, CpuMode mode, Model model) {
    if (!mode.fpu_usable || in.op == Op::Wait) return mode.fpu_usable;
    return fpu_form(model, in.opcode, in.modrm, in.size).is_valid();
}

bool is_plain_far_branch(const Instruction& in, CpuMode mode, Model /*model*/) {
    const bool is_indirect = in.op == Op::JmpFarIndirect || in.op == Op::CallFarIndirect;
    if (is_indirect && !in.src.is_memory()) return false;
    return mode.descriptors || (in.size == 2 && mode.real_mode_code);
}

bool is_real_mode_interrupt(const Instruction& in, CpuMode mode, Model model) {
    return !mode.v86 && !mode.descriptors && is_plain_far_branch(in, mode, model);
}

/// True for an IRET in real mode, or in V86 mode if IOPL lets it load the flags.
bool is_paragraph_return(const Instruction& in, CpuMode mode, Model model) {
    return !mode.descriptors && mode.io_privileged && is_plain_far_branch(in, mode, model);
}

constexpr auto kEmitters = [] {
    using enum Op;
    using F = Feature;
    std::array<EmitterEntry, kOpCount> table{};
    const auto add = [&](std::initializer_list<Op> ops, EmitterEntry entry) {
        for (const Op op : ops) table[static_cast<unsigned>(op)] = entry;
    };
    add({Add, Or, Adc, Sbb, And, Sub, Xor, Cmp, Test, Xadd, Cmpxchg}, {emit_binary, F::Arithmetic});
    add({Cmpxchg8b}, {emit_cmpxchg8b, F::Arithmetic, names_memory});
    add({Bound}, {emit_bound, F::Arithmetic, names_memory});
    add({Into}, {emit_into, F::Arithmetic});
    add({Inc, Dec, Not, Neg}, {emit_unary, F::Arithmetic});
    add({Cbw, Cwd}, {emit_sign_extension, F::Arithmetic});
    add({Rol, Ror, Rcl, Rcr, Shl, Shr, Sar, Setmo}, {emit_shift, F::Shifts});
    add({Shld, Shrd}, {emit_double_shift, F::Shifts});
    add({Mul, Imul}, {emit_multiply, F::MultiplyDivide});
    add({ImulTruncated}, {emit_truncated_multiply, F::MultiplyDivide});
    add({Div, Idiv}, {emit_divide, F::MultiplyDivide});
    add({Daa, Das, Aaa, Aas, Aad}, {emit_decimal, F::Decimal});
    add({Aam}, {emit_decimal, F::Decimal, has_nonzero_base});
    add({Bt, Bts, Btr, Btc}, {emit_bit_test, F::Bits});
    add({Bsf, Bsr}, {emit_bit_scan, F::Bits});
    add({Bswap}, {emit_bswap, F::Bits});
    add({Setcc}, {emit_setcc, F::Bits});
    add({Salc}, {emit_salc, F::Bits});

    add({Nop}, {emit_nop, F::Moves});
    add({Mov}, {emit_mov, F::Moves});
    add({Movzx, Movsx}, {emit_extending_mov, F::Moves});
    add({Lea}, {emit_lea, F::Moves, names_memory});
    add({Smsw}, {emit_smsw, F::Moves});
    add({Sldt, Str}, {emit_store_system_selector, F::Moves, is_in_protected_mode});
    add({Xchg}, {emit_xchg, F::Moves});
    add({Xlat}, {emit_xlat, F::Moves});
    add({Movs, Cmps, Stos, Lods, Scas}, {emit_string, F::Strings});

    add({Push}, {emit_push, F::Stack});
    add({Pop}, {emit_pop, F::Stack, is_plain_pop});
    add({Pusha}, {emit_pusha, F::Stack});
    add({Popa}, {emit_popa, F::Stack});
    add({Enter}, {emit_enter, F::Stack});
    add({Leave}, {emit_leave, F::Stack});

    add({Lahf, Sahf, Clc, Stc, Cmc, Cld, Std}, {emit_flag_operation, F::Flags});
    add({Cli}, {emit_flag_operation, F::Flags, may_change_interrupt_flag});
    add({Sti}, {emit_sti, F::Flags, may_change_interrupt_flag});
    add({Pushf}, {emit_pushf, F::Flags, may_see_flags});
    add({Popf}, {emit_popf, F::Flags, may_see_flags});

    add({MovFromSegment}, {emit_mov_from_segment, F::Segments});
    add({PushSegment}, {emit_push_segment, F::Segments});
    add({MovToSegment}, {emit_mov_to_segment, F::Segments, loads_data_segment});
    add({PopSegment}, {emit_pop_segment, F::Segments, loads_data_segment});
    add({LoadFarPointer}, {emit_load_far_pointer, F::Segments, names_memory});
    add({Lar, Lsl}, {emit_segment_inspection, F::Segments, is_in_protected_mode});

    add({Wait, Fpu}, {emit_x87, F::X87, is_host_x87});

    add({Jmp}, {emit_jmp, F::Branches});
    add({Jcc}, {emit_jcc, F::Branches});
    add({Loop, Loope, Loopne, Jcxz}, {emit_loop, F::Branches});
    add({Call}, {emit_call, F::Branches});
    add({JmpIndirect, CallIndirect}, {emit_indirect, F::Branches});
    add({Ret}, {emit_ret, F::Branches});
    add({JmpFar, CallFar}, {emit_far_direct, F::FarBranches, is_plain_far_branch});
    add({JmpFarIndirect, CallFarIndirect},
        {emit_far_indirect, F::FarBranches, is_plain_far_branch});
    add({RetFar}, {emit_ret_far, F::FarBranches, is_plain_far_branch});
    add({Int}, {emit_int, F::FarBranches, is_real_mode_interrupt});
    add({Iret}, {emit_iret, F::FarBranches, is_paragraph_return});
    return table;
}();

}  // namespace

const EmitterEntry& emitter_for(Op op) { return kEmitters[static_cast<unsigned>(op)]; }

}  // namespace turbo86::jit
