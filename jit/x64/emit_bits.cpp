#include "jit/x64/families.h"

namespace turbo86::jit {

void emit_bit_test(Emitter& e) {
    constexpr std::array kIds{Inst::kIdBt, Inst::kIdBts, Inst::kIdBtr, Inst::kIdBtc};
    const Instruction& in = e.instruction();
    const Inst::Id id = kIds[static_cast<unsigned>(in.op) - static_cast<unsigned>(Op::Bt)];
    const asmjit::Operand bits = e.operand(in.dst, in.op == Op::Bt ? Use::Read : Use::Modify);
    if (in.src.is_immediate()) {
        e.a.emit(id, bits, in.immediate % (8 * in.size));
    } else {
        e.a.emit(id, bits, Emitter::reg(in.src));  // Never with memory, which it could leave.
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
