#include "jit/coverage.h"

#include "cpu/clocks.h"
#include "cpu/fpu_forms.h"
#include "cpu/profile_sink.h"

namespace turbo86::jit {
namespace {

bool is_within(Op op, Op first, Op last) { return op >= first && op <= last; }

std::optional<Feature> family_of(Op op) {
    if (is_within(op, Op::Add, Op::Neg) || op == Op::Xadd || op == Op::Cbw || op == Op::Cwd) {
        return Feature::Arithmetic;
    }
    if (is_shift(op) || op == Op::Shld || op == Op::Shrd) return Feature::Shifts;
    if (is_within(op, Op::Mul, Op::ImulTruncated)) return Feature::MultiplyDivide;
    if (is_within(op, Op::Daa, Op::Aad)) return Feature::Decimal;
    if (is_within(op, Op::Bt, Op::Setcc)) return Feature::Bits;
    if (is_within(op, Op::Mov, Op::Xchg) || op == Op::Xlat || op == Op::Nop) return Feature::Moves;
    if (is_within(op, Op::MovFromSegment, Op::LoadFarPointer) || op == Op::PushSegment ||
        op == Op::PopSegment) {
        return Feature::Segments;
    }
    if (op == Op::Pushf || op == Op::Popf || is_within(op, Op::Lahf, Op::Sti))
        return Feature::Flags;
    if (is_within(op, Op::Push, Op::Leave)) return Feature::Stack;
    if (is_string(op)) return Feature::Strings;
    if (op == Op::Wait || op == Op::Fpu) return Feature::X87;
    if (is_within(op, Op::Jcc, Op::Ret)) return Feature::Branches;
    if (is_within(op, Op::RetFar, Op::Int) || op == Op::Iret) return Feature::FarBranches;
    return {};
}

bool can_emit_shift(const Instruction& in, Model model) {
    if (!in.src.is_immediate()) return true;
    if (!masks_shift_counts(model) && in.immediate >= 32) return false;
    return in.immediate % 32 != 0 || !in.dst.is_memory();
}

bool can_emit_double_shift(const Instruction& in) {
    if (!in.third.is_immediate()) return in.size == 4;
    return in.immediate % 32 != 0 && in.immediate % 32 < 8U * in.size;
}

bool can_emit_segment_load(Seg segment, Mode mode) {
    if (segment == Cs) return false;
    return !mode.descriptors || segment != Ss;
}

bool can_emit_branch(const Instruction& in, Mode mode) {
    if (in.op >= Op::RetFar)
        return in.size == 2 && (mode.descriptors ? !mode.code32 : mode.paragraph_code);
    // The tables of 16-bit code end at FFFFh.
    return mode.code32 || in.size == 2;
}

bool has_emitter_for_form(const Instruction& in, Mode mode, Model model) {
    switch (in.op) {
        case Op::Idiv: return model >= Model::I286;  // The older ones refuse the lowest quotient.
        case Op::Shld:
        case Op::Shrd: return can_emit_double_shift(in);
        case Op::Aam: return in.immediate != 0;
        case Op::Bswap: return in.size == 4;
        case Op::Lea: return in.src.is_memory();
        case Op::MovToSegment:
        case Op::PopSegment: return can_emit_segment_load(static_cast<Seg>(in.dst.index), mode);
        case Op::LoadFarPointer:
            return in.src.is_memory() && !is_stack_pointer(in.dst) &&
                   can_emit_segment_load(static_cast<Seg>(in.third.index), mode);
        case Op::Pop: return !is_stack_pointer(in.dst) && in.memory.base != Esp;
        case Op::Enter: return in.immediate2 % 32 == 0 && in.size == mode.stack_size();
        case Op::Leave: return in.size == mode.stack_size();
        case Op::Pushf:
        case Op::Popf: return !mode.v86 || mode.io_privileged;
        case Op::Cli:
        case Op::Sti: return mode.io_privileged;
        case Op::Wait: return mode.fpu_usable;
        case Op::Fpu: {
            const FpuForm form = fpu_form(model, in.opcode, in.modrm, in.size);
            return mode.fpu_usable && (form.is_native || form.op == FpuOp::ClearExceptions);
        }
        case Op::Int:
        case Op::Iret: return !mode.v86 && !mode.descriptors && can_emit_branch(in, mode);
        case Op::JmpFarIndirect:
        case Op::CallFarIndirect: return in.src.is_memory() && can_emit_branch(in, mode);
        default:
            if (is_shift(in.op)) return can_emit_shift(in, model);
            return !ends_block(in.op) || can_emit_branch(in, mode);
    }
}

}  // namespace

bool Coverage::can_emit(const Instruction& in, Mode mode) const {
    const auto family = family_of(in.op);
    if (!family || !features.has(*family)) return false;
    if (leaves_calls && may_call_or_return(in.op)) return false;
    if (leaves_variable_clocks && has_variable_clocks(model, in)) return false;
    if (in.lock && mode.descriptors && model == Model::I286) return false;  // It needs IOPL.
    return has_emitter_for_form(in, mode, model);
}

bool can_load_immediate(const Instruction& in) {
    return in.src.is_immediate() &&
           (is_within(in.op, Op::Add, Op::Test) || in.op == Op::Mov || in.op == Op::Push);
}

bool can_load_displacement(const Instruction& in) {
    return has_memory_operand(in) && in.op != Op::Fpu;
}

}  // namespace turbo86::jit
