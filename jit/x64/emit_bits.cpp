#include <bit>

#include "jit/x64/families.h"

namespace turbo86::jit {
namespace {

/// A bit number in a register is signed, and selects a word beyond the operand. The host would
/// reach that unchecked, so it gets the word's address and a number within it.
void test_bit_in_string(Emitter& e, Inst::Id id, Use use) {
    x86::Assembler& a = e.a;
    const Instruction& in = e.instruction();
    const x86::Gp number = Emitter::reg(in.src);
    const unsigned scale = std::countr_zero(in.size);
    e.offset_into(r8, e.operand_address());
    a.emit(in.size == 2 ? Inst::kIdMovsx : Inst::kIdMov, r10d, number);
    a.mov(r9d, 3 + scale);
    a.sarx(r10d, r10d, r9d);
    a.lea(r10d, x86::ptr(r8, r10, scale));

    const Address address{{in.memory.segment, NoReg, kR10, 0, 0}, in.address_size};
    const x86::Mem word = e.access(address, in.size, use);
    a.mov(r9d, 8 * in.size - 1);
    a.pext(r9d, number.r32(), r9d);
    a.emit(id, word, sized(r9, in.size));
}

}  // namespace

void emit_bit_test(Emitter& e) {
    constexpr std::array kIds{Inst::kIdBt, Inst::kIdBts, Inst::kIdBtr, Inst::kIdBtc};
    const Instruction& in = e.instruction();
    const Inst::Id id = kIds[static_cast<unsigned>(in.op) - static_cast<unsigned>(Op::Bt)];
    const Use use = in.op == Op::Bt ? Use::Read : Use::Modify;
    if (in.src.is_immediate()) {
        e.a.emit(id, e.operand(in.dst, use), in.immediate % (8 * in.size));
    } else if (in.dst.is_register()) {
        e.a.emit(id, Emitter::reg(in.dst), Emitter::reg(in.src));
    } else {
        test_bit_in_string(e, id, use);
    }
    e.define_flags(kAllFlags & ~(flag::kCarry | flag::kZero));
}

void emit_bit_scan(Emitter& e) {
    const Instruction& in = e.instruction();
    const x86::Gp found = sized(r9, in.size);
    e.a.emit(in.op == Op::Bsf ? Inst::kIdBsf : Inst::kIdBsr, found, e.operand(in.src, Use::Read));
    e.a.cmovnz(Emitter::reg(in.dst), found);
    e.define_flags(kAllFlags & ~flag::kZero);
}

void emit_bswap(Emitter& e) { e.a.bswap(Emitter::reg(e.instruction().dst)); }

void emit_setcc(Emitter& e) {
    const Instruction& in = e.instruction();
    e.a.emit(Inst::setccFromCond(host_condition(in.condition)), e.operand(in.dst, Use::Store));
}

}  // namespace turbo86::jit
