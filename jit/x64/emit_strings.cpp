// A short repetition is a loop of emitted code, and a copy within a page goes to a stub. All others
// go to jit/bulk_strings.cpp.
#include <bit>

#include "jit/x64/families.h"

namespace turbo86::jit {
namespace {

constexpr u32 kMostInlineCopies = 15;  // All ones, as it serves as a mask.
constexpr u32 kMostInlineComparisons = 48;

void advance(Emitter& e, Reg pointer) {
    const Instruction& in = e.instruction();
    e.a.lea(host_register(pointer, in.address_size),
            x86::ptr(host_register(pointer), r9, std::countr_zero(in.size)));
}

void emit_round(Emitter& e) {
    const Instruction& in = e.instruction();
    const auto source = [&] {
        return e.access({{in.memory.segment, Esi, NoReg, 0, 0}, in.address_size}, in.size,
                        Use::Read);
    };
    const auto destination = [&](Use use) {
        return e.access({{Es, Edi, NoReg, 0, 0}, in.address_size}, in.size, use);
    };
    const bool has_both = in.op == Op::Movs || in.op == Op::Cmps;
    const x86::Gp value = sized(has_both ? r10 : rax, in.size);
    if (has_both) e.load(r10, source());
    if (in.op == Op::Lods) {
        e.assign(Eax, in.size, source());
    } else if (in.op == Op::Movs || in.op == Op::Stos) {
        e.a.mov(destination(Use::Store), value);
    } else {
        e.a.cmp(value, destination(Use::Read));
    }
    e.a.mov(r9d, low(e.frame.direction));
    if (has_both || in.op == Op::Lods) advance(e, Esi);
    if (in.op != Op::Lods) advance(e, Edi);
}

/// Starts a comparison that can be taken back, as it changes nothing but registers and flags.
void remember_start(Emitter& e) {
    e.site().rewinds_string = true;
    unsigned slot = 0;
    for (const Reg reg : {Ecx, Esi, Edi}) {
        e.a.mov(low(e.frame.string_start[slot++]), host_register(reg, 4));
    }
    e.a.mov(low(e.frame.string_rounds), kMostInlineComparisons);
    e.a.mov(r9, rax);
    flags_to_ax(e.a);
    e.a.mov(low(e.frame.string_start_flags), eax);
    e.a.mov(rax, r9);
}

void count_round(Emitter& e) {
    e.a.lea(host_register(Ecx, e.instruction().address_size), x86::ptr(rcx, -1));
}

void emit_repeated_comparison(Emitter& e) {
    x86::Assembler& a = e.a;
    const bool while_equal = e.instruction().repeat == Repeat::WhileEqual;
    const Label round = a.newLabel();
    const Label test = a.newLabel();
    const Label done = a.newLabel();
    const Label too_long = e.help_label(Request::Repeat);
    remember_start(e);
    a.jmp(test);

    a.bind(round);
    a.dec(low(e.frame.string_rounds));
    a.jz(too_long);
    emit_round(e);
    count_round(e);
    a.j(while_equal ? x86::CondCode::kNE : x86::CondCode::kE, done);
    a.bind(test);
    unless_count_is_zero(e, [&] { a.jmp(round); });
    a.bind(done);
}

/// Makes all the rounds, or asks for help.
void emit_long_copy(Emitter& e) {
    x86::Assembler& a = e.a;
    const Instruction& in = e.instruction();
    const bool moves = in.op == Op::Movs;
    if (!e.has(Feature::BulkStrings) || in.op == Op::Lods || (moves && in.memory.segment != Ds)) {
        a.jmp(e.help_label(Request::Repeat));
        return;
    }
    a.mov(r9d, in.size);
    a.mov(r10d, size_mask(in.address_size));
    a.call(moves ? e.stubs.repeat_movs : e.stubs.repeat_stos);
    e.leave_unless_zero(r9, Request::Repeat);
    if (moves) a.lea(host_register(Esi, in.address_size), x86::ptr(x86::rsi, r8));
    a.lea(host_register(Edi, in.address_size), x86::ptr(x86::rdi, r8));
    a.mov(host_register(Ecx, in.address_size), 0);
}

void emit_repeated_copy(Emitter& e) {
    x86::Assembler& a = e.a;
    const Label round = a.newLabel();
    const Label test = a.newLabel();
    const Label is_short = a.newLabel();
    e.load(r8, host_register(Ecx, e.instruction().address_size));
    a.mov(r9d, std::bit_width(kMostInlineCopies));
    a.shrx(r9d, r8d, r9d);
    a.xchg(rcx, r9);
    a.jecxz(rcx, is_short);
    a.mov(rcx, r9);
    emit_long_copy(e);
    a.jmp(test);
    a.bind(is_short);
    a.mov(rcx, r9);
    a.jmp(test);

    a.bind(round);
    emit_round(e);
    count_round(e);
    a.bind(test);
    unless_count_is_zero(e, [&] { a.jmp(round); });
}

}  // namespace

void emit_string(Emitter& e) {
    const Instruction& in = e.instruction();
    if (in.repeat == Repeat::None) return emit_round(e);
    e.probes.forget_all();
    if (in.op == Op::Cmps || in.op == Op::Scas) return emit_repeated_comparison(e);
    emit_repeated_copy(e);
}

}  // namespace turbo86::jit
