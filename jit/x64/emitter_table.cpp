#include "jit/x64/emitter_table.h"

#include "cpu/fpu_forms.h"
#include "jit/x64/emitters.h"

namespace turbo86::jit {
namespace {

// The conditions under which an emitter handles an instruction.

bool has_usual_quotient(const Instruction& /*in*/, CpuMode /*mode*/, Model model) {
    return model >= Model::I286;  // The older models refuse the lowest quotient of IDIV.
}

bool is_host_shift(const Instruction& in, CpuMode /*mode*/, Model model) {
    if (!in.src.is_immediate()) return true;
    if (!masks_shift_counts(model) && in.immediate >= 32) return false;
    return in.immediate % 32 != 0 || !in.dst.is_memory();
}

bool is_host_double_shift(const Instruction& in, CpuMode /*mode*/, Model /*model*/) {
    if (!in.third.is_immediate()) return in.size == 4;
    return in.immediate % 32 != 0 && in.immediate % 32 < 8U * in.size;
}

bool has_nonzero_base(const Instruction& in, CpuMode /*mode*/, Model /*model*/) {
    return in.immediate != 0;
}

bool is_32_bit(const Instruction& in, CpuMode /*mode*/, Model /*model*/) { return in.size == 4; }

bool has_memory_source(const Instruction& in, CpuMode /*mode*/, Model /*model*/) {
    return in.src.is_memory();
}

bool loads_data_segment(const Instruction& in, CpuMode /*mode*/, Model /*model*/) {
    return segment_loaded_by(in) != Cs;
}

bool avoids_stack_pointer(const Instruction& in, CpuMode /*mode*/, Model /*model*/) {
    return !is_stack_pointer(in.dst) && in.memory.base != Esp;
}

bool is_plain_frame(const Instruction& in, CpuMode mode, Model /*model*/) {
    return in.immediate2 % 32 == 0 && in.size == mode.stack_size();
}

bool may_see_flags(const Instruction& /*in*/, CpuMode mode, Model /*model*/) {
    return !mode.v86 || mode.io_privileged;
}

bool may_change_interrupt_flag(const Instruction& /*in*/, CpuMode mode, Model /*model*/) {
    return mode.io_privileged;
}

bool is_host_x87(const Instruction& in, CpuMode mode, Model model) {
    if (!mode.fpu_usable || in.op == Op::Wait) return mode.fpu_usable;
    const FpuForm form = fpu_form(model, in.opcode, in.modrm, in.size);
    return form.is_native || form.op == FpuOp::ClearExceptions;
}

/// The dispatch tables of 16-bit code end at FFFFh.
bool stays_in_table(const Instruction& in, CpuMode mode, Model /*model*/) {
    return mode.code32 || in.size == 2;
}

bool is_plain_far_branch(const Instruction& in, CpuMode mode, Model /*model*/) {
    const bool is_indirect = in.op == Op::JmpFarIndirect || in.op == Op::CallFarIndirect;
    if (is_indirect && !in.src.is_memory()) return false;
    return mode.descriptors || (in.size == 2 && mode.real_mode_code);
}

bool is_real_mode_interrupt(const Instruction& in, CpuMode mode, Model model) {
    return !mode.v86 && !mode.descriptors && is_plain_far_branch(in, mode, model);
}

constexpr auto kEmitters = [] {
    using enum Op;
    using F = Feature;
    std::array<EmitterEntry, kOpCount> table{};
    const auto add = [&](std::initializer_list<Op> ops, EmitterEntry entry) {
        for (const Op op : ops) table[static_cast<unsigned>(op)] = entry;
    };
    add({Add, Or, Adc, Sbb, And, Sub, Xor, Cmp, Test, Xadd}, {emit_binary, F::Arithmetic});
    add({Inc, Dec, Not, Neg}, {emit_unary, F::Arithmetic});
    add({Cbw, Cwd}, {emit_sign_extension, F::Arithmetic});
    add({Rol, Ror, Rcl, Rcr, Shl, Shr, Sar}, {emit_shift, F::Shifts, is_host_shift});
    add({Shld, Shrd}, {emit_double_shift, F::Shifts, is_host_double_shift});
    add({Mul, Imul}, {emit_multiply, F::MultiplyDivide});
    add({ImulTruncated}, {emit_truncated_multiply, F::MultiplyDivide});
    add({Div}, {emit_divide, F::MultiplyDivide});
    add({Idiv}, {emit_divide, F::MultiplyDivide, has_usual_quotient});
    add({Daa, Das, Aaa, Aas, Aad}, {emit_decimal, F::Decimal});
    add({Aam}, {emit_decimal, F::Decimal, has_nonzero_base});
    add({Bt, Bts, Btr, Btc}, {emit_bit_test, F::Bits});
    add({Bsf, Bsr}, {emit_bit_scan, F::Bits});
    add({Bswap}, {emit_bswap, F::Bits, is_32_bit});
    add({Setcc}, {emit_setcc, F::Bits});

    add({Nop}, {emit_nop, F::Moves});
    add({Mov}, {emit_mov, F::Moves});
    add({Movzx, Movsx}, {emit_extending_mov, F::Moves});
    add({Lea}, {emit_lea, F::Moves, has_memory_source});
    add({Xchg}, {emit_xchg, F::Moves});
    add({Xlat}, {emit_xlat, F::Moves});
    add({Movs, Cmps, Stos, Lods, Scas}, {emit_string, F::Strings});

    add({Push}, {emit_push, F::Stack});
    add({Pop}, {emit_pop, F::Stack, avoids_stack_pointer});
    add({Pusha}, {emit_pusha, F::Stack});
    add({Popa}, {emit_popa, F::Stack});
    add({Enter}, {emit_enter, F::Stack, is_plain_frame});
    add({Leave}, {emit_leave, F::Stack, is_plain_frame});

    add({Lahf, Sahf, Clc, Stc, Cmc, Cld, Std}, {emit_flag_operation, F::Flags});
    add({Cli}, {emit_flag_operation, F::Flags, may_change_interrupt_flag});
    add({Sti}, {emit_sti, F::Flags, may_change_interrupt_flag});
    add({Pushf}, {emit_pushf, F::Flags, may_see_flags});
    add({Popf}, {emit_popf, F::Flags, may_see_flags});

    add({MovFromSegment}, {emit_mov_from_segment, F::Segments});
    add({PushSegment}, {emit_push_segment, F::Segments});
    add({MovToSegment}, {emit_mov_to_segment, F::Segments, loads_data_segment});
    add({PopSegment}, {emit_pop_segment, F::Segments, loads_data_segment});
    add({LoadFarPointer}, {emit_load_far_pointer, F::Segments, has_memory_source});

    add({Wait, Fpu}, {emit_x87, F::X87, is_host_x87});

    add({Jmp}, {emit_jmp, F::Branches, stays_in_table});
    add({Jcc}, {emit_jcc, F::Branches, stays_in_table});
    add({Loop, Loope, Loopne, Jcxz}, {emit_loop, F::Branches, stays_in_table});
    add({Call}, {emit_call, F::Branches, stays_in_table});
    add({JmpIndirect, CallIndirect}, {emit_indirect, F::Branches, stays_in_table});
    add({Ret}, {emit_ret, F::Branches, stays_in_table});
    add({JmpFar, CallFar}, {emit_far_direct, F::FarBranches, is_plain_far_branch});
    add({JmpFarIndirect, CallFarIndirect},
        {emit_far_indirect, F::FarBranches, is_plain_far_branch});
    add({RetFar}, {emit_ret_far, F::FarBranches, is_plain_far_branch});
    add({Int}, {emit_int, F::FarBranches, is_real_mode_interrupt});
    add({Iret}, {emit_iret, F::FarBranches, is_real_mode_interrupt});
    return table;
}();

}  // namespace

const EmitterEntry& emitter_for(Op op) { return kEmitters[static_cast<unsigned>(op)]; }

}  // namespace turbo86::jit
