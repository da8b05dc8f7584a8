#include <bit>

#include "jit/x64/emitters.h"

namespace turbo86::jit {
namespace {

/// Emits a bit test of memory whose bit number is in a register. That number is signed, and selects
/// a word beyond the operand. The host would reach that word unchecked, so it is given the word's
/// checked address and a number within it.
void test_bit_in_string(EmitContext& e, Inst::Id id, AccessKind kind) {
    x86::Assembler& a = e.a;
    const Instruction& in = e.instruction();
    const x86::Gp number = host_register(in.src);
    const unsigned scale = std::countr_zero(in.size);
    const Scratch offset = e.scratch.value();
    {
        const Scratch start = e.scratch.address();
        e.memory.offset_into(start.qword(), e.memory.operand_address());
        const Scratch shift = e.scratch.temp();
        a.emit(in.size == 2 ? Inst::kIdMovsx : Inst::kIdMov, offset.dword(), number);
        a.mov(shift.dword(), 3 + scale);
        a.sarx(offset.dword(), offset.dword(), shift.dword());
        a.lea(offset.dword(), x86::ptr(start.qword(), offset.qword(), scale));
    }
    const GuestAddress address{{in.memory.segment, NoReg, offset.as_index(), 0, 0},
                               in.address_size};
    const HostMemory word = e.memory.at(address, in.size, kind);
    const Scratch bit = e.scratch.temp();
    a.mov(bit.dword(), 8 * in.size - 1);
    a.pext(bit.dword(), number.r32(), bit.dword());
    a.emit(id, word, bit.sized(in.size));
}

Inst::Id bit_test_id(Op op) {
    switch (op) {
        case Op::Bts: return Inst::kIdBts;
        case Op::Btr: return Inst::kIdBtr;
        case Op::Btc: return Inst::kIdBtc;
        default: return Inst::kIdBt;
    }
}

}  // namespace

void emit_bit_test(EmitContext& e) {
    const Instruction& in = e.instruction();
    const Inst::Id id = bit_test_id(in.op);
    const AccessKind kind = in.op == Op::Bt ? AccessKind::Read : AccessKind::Modify;
    if (in.src.is_immediate()) {
        e.a.emit(id, e.operand(in.dst, kind), in.immediate % (8 * in.size));
    } else if (in.dst.is_register()) {
        e.a.emit(id, host_register(in.dst), host_register(in.src));
    } else {
        test_bit_in_string(e, id, kind);
    }
    e.flags.define(kAllFlags & ~(flag::kCarry | flag::kZero));
}

// Hosts differ on what a source of 0 does to the destination, so the result is moved only if it is
// one.
void emit_bit_scan(EmitContext& e) {
    const Instruction& in = e.instruction();
    const HostOperand source = e.operand(in.src, AccessKind::Read);
    const Scratch found = e.scratch.temp();
    e.a.emit(in.op == Op::Bsf ? Inst::kIdBsf : Inst::kIdBsr, found.sized(in.size), source);
    e.a.cmovnz(host_register(in.dst), found.sized(in.size));
    e.flags.define(kAllFlags & ~flag::kZero);
}

void emit_bswap(EmitContext& e) {
    const Instruction& in = e.instruction();
    // Hosts need not agree on the 16-bit form, which swaps the word with the zeros above it.
    in.size == 4 ? e.a.bswap(host_register(in.dst)) : e.a.mov(host_register(in.dst), 0);
}

void emit_salc(EmitContext& e) {
    const Scratch result = e.scratch.temp();
    e.a.setnc(al);
    e.a.lea(result.dword(), x86::ptr(rax, -1));
    e.a.mov(al, result.byte());
}

void emit_setcc(EmitContext& e) {
    const Instruction& in = e.instruction();
    e.a.emit(Inst::setccFromCond(host_condition(in.condition)),
             e.operand(in.dst, AccessKind::Store));
}

}  // namespace turbo86::jit
