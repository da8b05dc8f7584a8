#include "jit/x64/families.h"

namespace turbo86::jit {
namespace {

/// The byte above `low` is written by the very next step, as in `mov al, [si]` and `xor ah, ah`.
bool high_byte_is_dead(const Emitter& e, const Operand& low) {
    const Step* next = e.next_step();
    if (next == nullptr || !low.is_register() || low.size != 1 || low.is_high_byte()) return false;
    const Instruction& in = next->instruction;
    if (in.op == Op::Cbw) return in.size == 2 && low.index == Eax;
    return in.dst.is_high_byte() && in.dst.full_register() == low.index &&
           (clears_register(in) || (in.op == Op::Mov && in.src.is_immediate()));
}

}  // namespace

void emit_mov(Emitter& e) {
    const Instruction& in = e.instruction();
    const asmjit::Operand dst = e.operand(in.dst, Use::Store);
    const asmjit::Operand src = e.operand(in.src, Use::Read);
    const x86::Gp whole = host_register(in.dst.full_register(), 4);
    const bool widens =
        e.can_widen(in.dst) ||
        (high_byte_is_dead(e, in.dst) && e.can_widen({OperandKind::Register, in.dst.index, 2}));
    if (!widens) {
        e.binary(Inst::kIdMov, dst, src);
    } else if (src.isImm()) {
        e.a.mov(whole, in.immediate & size_mask(in.size));
    } else if (e.can_widen(in.src)) {
        e.a.mov(whole, host_register(in.src.full_register(), 4));
    } else {
        e.load(whole, src);
    }
}

void emit_extending_mov(Emitter& e) {
    const Instruction& in = e.instruction();
    const asmjit::Operand source = e.operand(in.src, Use::Read);
    if (in.src.size == in.dst.size) {
        e.assign(in.dst.full_register(), in.dst.size, source);
    } else if (in.op == Op::Movzx && e.can_widen(in.dst)) {
        e.load(Emitter::reg(in.dst), source);
    } else {
        e.binary(in.op == Op::Movzx ? Inst::kIdMovzx : Inst::kIdMovsx, Emitter::reg(in.dst),
                 source);
    }
}

void emit_lea(Emitter& e) {
    const Instruction& in = e.instruction();
    Address address = e.operand_address();
    address.size = std::min(in.address_size, in.size);
    if (in.size == 4 || e.can_widen(in.dst)) return e.offset_into(Emitter::reg(in.dst), address);
    e.offset_into(r8, address);
    e.a.mov(Emitter::reg(in.dst), r8w);
}

// With memory the host's XCHG would lock the bus.
void emit_xchg(Emitter& e) {
    const Instruction& in = e.instruction();
    const x86::Gp source = Emitter::reg(in.src);
    if (in.dst.is_memory()) {
        const x86::Mem memory = e.access_operand(in.size, Use::Modify);
        e.load(r10, memory);
        e.binary(Inst::kIdMov, memory, source);
        e.binary(Inst::kIdMov, source, sized(r10, in.size));
    } else if (e.can_widen(in.dst) && e.can_widen(in.src)) {
        e.a.xchg(Emitter::reg(in.dst).r32(), source.r32());
    } else {
        e.a.xchg(Emitter::reg(in.dst), source);
    }
}

void emit_xlat(Emitter& e) {
    const Instruction& in = e.instruction();
    e.a.movzx(r10d, al);
    const Address address{{in.memory.segment, Ebx, kR10, 0, 0}, in.address_size};
    e.a.mov(al, e.access(address, 1, Use::Read));
}

}  // namespace turbo86::jit
