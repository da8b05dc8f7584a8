// A short repetition is a loop of emitted code, and a longer copy goes to a stub. The interpreter
// runs what the stub leaves, and long comparisons.
#include <bit>

#include "interp/block_strings.h"
#include "jit/ir/tuning.h"
#include "jit/x64/emitters.h"
#include "jit/x64/software_access.h"

namespace turbo86::jit {
namespace {

/// Emits the instruction for one element, and steps SI and DI.
void emit_round(EmitContext& e) {
    const Instruction& in = e.instruction();
    const auto source = [&] {
        return e.memory.at({{in.memory.segment, Esi, NoReg, 0, 0}, in.address_size}, in.size,
                           AccessKind::Read);
    };
    const auto destination = [&](AccessKind kind) {
        return e.memory.at({{Es, Edi, NoReg, 0, 0}, in.address_size}, in.size, kind);
    };
    if (in.op == Op::Movs && may_reach_device(e.planned(), in.memory.segment)) {
        // A device must not be read twice, so the store is known to work before the read is made.
        destination(AccessKind::Store);
        e.code.store_state(e.code.state().pending_store.size, 0);
    }
    const bool has_both = in.op == Op::Movs || in.op == Op::Cmps;
    const Scratch element = has_both ? e.load(ScratchRole::Value, source()) : Scratch();
    const x86::Gp value = has_both ? element.sized(in.size) : sized(rax, in.size);
    if (in.op == Op::Lods) {
        e.operands.assign(Eax, in.size, source());
    } else if (in.op == Op::Movs || in.op == Op::Stos) {
        e.a.mov(destination(AccessKind::Store), value);
    } else {
        e.a.cmp(value, destination(AccessKind::Read));
    }

    const Scratch direction = e.scratch.temp();
    e.code.load_state(direction.dword(), e.code.state().direction);
    const auto advance = [&](Reg pointer) {
        e.a.lea(host_register(pointer, in.address_size),
                x86::ptr(host_register(pointer), direction.qword(), std::countr_zero(in.size)));
    };
    if (has_both || in.op == Op::Lods) advance(Esi);
    if (in.op != Op::Lods) advance(Edi);
}

/// Saves what a repeated comparison changes, so that the interpreter can run it from its start if
/// it turns out to be long or traps.
void save_start_of_comparison(EmitContext& e) {
    const JitState& state = e.code.state();
    e.code.builder().last_safepoint().rewinds_string = true;
    unsigned slot = 0;
    for (const Reg reg : {Ecx, Esi, Edi}) {
        e.code.store_state(state.string_start[slot++], host_register(reg, 4));
    }
    e.code.store_state(state.string_rounds, tuning::kMaxInlineComparisons);
    const Scratch saved_accumulator = e.scratch.temp();
    e.a.mov(saved_accumulator.qword(), rax);
    flags_to_ax(e.a);
    e.code.store_state(state.string_start_flags, eax);
    e.a.mov(rax, saved_accumulator.qword());
}

void decrement_count(EmitContext& e) {
    e.a.lea(host_register(Ecx, e.instruction().address_size), x86::ptr(rcx, -1));
}

void emit_repeated_comparison(EmitContext& e) {
    x86::Assembler& a = e.a;
    const bool while_equal = e.instruction().repeat == Repeat::WhileEqual;
    const Label round = a.newLabel();
    const Label test = a.newLabel();
    const Label done = a.newLabel();
    const Label too_long = e.fallbacks.label(FallbackKind::LongRepeat);
    save_start_of_comparison(e);
    a.jmp(test);

    a.bind(round);
    e.code.emit_on_state(Inst::kIdDec, e.code.state().string_rounds);
    a.jz(too_long);
    emit_round(e);
    decrement_count(e);
    a.j(while_equal ? x86::CondCode::kNE : x86::CondCode::kE, done);
    a.bind(test);
    unless_count_is_zero(e, [&] { a.jmp(round); });
    a.bind(done);
}

/// Makes the rounds as block operations, and leaves to the interpreter those that cannot be.
void emit_long_copy(EmitContext& e) {
    const Instruction& in = e.instruction();
    if (!e.code.has(Feature::BulkStrings) || in.op == Op::Lods) {
        e.a.jmp(e.fallbacks.label(FallbackKind::LongRepeat));
        return;
    }
    if (in.op == Op::Movs && in.memory.segment == Cs) store_code_base(e.code);
    const Scratch clobbered = e.scratch.address();
    const Scratch form_and_rest = e.scratch.temp();
    const interp::StringForm form{in.op, in.size, in.address_size, in.memory.segment};
    e.a.mov(form_and_rest.dword(), std::bit_cast<u32>(form));
    e.code.call(e.code.stubs().repeat);
    e.fallbacks.unless_zero(form_and_rest, FallbackKind::LongRepeat);
}

/// Emits REP MOVS, STOS or LODS: a loop for a short count, and emit_long_copy() for any other.
void emit_repeated_copy(EmitContext& e) {
    // Through the software TLB even a few rounds are faster as a block, and may reach a device.
    if (e.planned().form == AccessForm::Checked && e.instruction().op != Op::Lods &&
        e.code.has(Feature::BulkStrings)) {
        return emit_long_copy(e);
    }
    x86::Assembler& a = e.a;
    const Label round = a.newLabel();
    const Label test = a.newLabel();
    const Label is_short = a.newLabel();
    Scratch count = e.scratch.address();
    e.operands.load(count.qword(), host_register(Ecx, e.instruction().address_size));
    Scratch excess = e.scratch.temp();
    a.mov(excess.dword(), std::bit_width(tuning::kMaxInlineCopies));
    a.shrx(excess.dword(), count.dword(), excess.dword());
    a.xchg(rcx, excess.qword());
    a.jecxz(rcx, is_short);
    a.mov(rcx, excess.qword());
    excess.release();
    count.release();
    emit_long_copy(e);
    a.jmp(test);
    a.bind(is_short);
    a.mov(rcx, e.scratch.temp().qword());  // The exchange above has left RCX there.
    a.jmp(test);

    a.bind(round);
    emit_round(e);
    decrement_count(e);
    a.bind(test);
    unless_count_is_zero(e, [&] { a.jmp(round); });
}

}  // namespace

void emit_string(EmitContext& e) {
    const Instruction& in = e.instruction();
    if (in.repeat == Repeat::None) return emit_round(e);
    e.probes.forget_all();
    if (in.op == Op::Cmps || in.op == Op::Scas) return emit_repeated_comparison(e);
    emit_repeated_copy(e);
}

}  // namespace turbo86::jit
