#include "jit/x64/emitters.h"

namespace turbo86::jit {
namespace {

/// True if the very next instruction writes the byte above `low`, as `xor ah, ah` does after
/// `mov al, [si]`.
bool high_byte_is_dead(const EmitContext& e, const Operand& low) {
    const PlannedInstruction* next = e.cursor.next();
    if (next == nullptr || !low.is_register() || low.size != 1 || low.is_high_byte()) return false;
    const Instruction& in = next->instruction;
    if (in.op == Op::Cbw) return in.size == 2 && low.index == Eax;
    return in.dst.is_high_byte() && in.dst.full_register() == low.index &&
           (clears_register(in) || (in.op == Op::Mov && in.src.is_immediate()));
}

/// True if the instruction before has cleared all of the register that `part` is the low end of,
/// as `xor eax, eax` does before `mov al, [esi]`.
bool rest_is_zero(const EmitContext& e, const Operand& part) {
    const PlannedInstruction* previous = e.cursor.previous();
    if (previous == nullptr || !part.is_register() || part.is_high_byte()) return false;
    const Instruction& in = previous->instruction;
    const bool clears_all = in.size == 4 || e.operands.can_widen(in.dst);
    return clears_register(in) && clears_all && in.dst.index == part.full_register() &&
           in.dst.index != Esp && e.code.has(Feature::Widening);
}

/// True for the LEA of a register into itself with which 32-bit compilers pad their code.
bool is_padding(const PlannedInstruction& planned) {
    const Instruction& in = planned.instruction;
    return in.size == 4 && in.address_size == 4 && in.memory.base == in.dst.index &&
           in.memory.index == NoReg && in.memory.displacement == 0 &&
           !planned.patched_displacement && !is_stack_pointer(in.dst);
}

}  // namespace

void emit_nop(EmitContext& /*e*/) {}

void emit_mov(EmitContext& e) {
    const Instruction& in = e.instruction();
    const HostOperand dst = e.operand(in.dst, AccessKind::Store);
    const HostOperand src = e.operand(in.src, AccessKind::Read);
    const x86::Gp whole = host_register(in.dst.full_register(), 4);
    const bool widens = e.operands.can_widen(in.dst) || (src.isMem() && rest_is_zero(e, in.dst)) ||
                        (high_byte_is_dead(e, in.dst) &&
                         e.operands.can_widen({OperandKind::Register, in.dst.index, 2}));
    if (!widens) {
        e.operands.binary(Inst::kIdMov, dst, src);
        e.operands.relocate_segment_field(sizeof(u16));
    } else if (src.isImm()) {
        e.a.mov(whole, src.as<asmjit::Imm>().valueAs<u32>() & size_mask(in.size));
        e.operands.relocate_segment_field(sizeof(u32));
    } else if (e.operands.can_widen(in.src)) {
        e.a.mov(whole, host_register(in.src.full_register(), 4));
    } else {
        e.operands.load(whole, src);
    }
}

void emit_extending_mov(EmitContext& e) {
    const Instruction& in = e.instruction();
    const HostOperand source = e.operand(in.src, AccessKind::Read);
    if (in.src.size == in.dst.size) {
        e.operands.assign(in.dst.full_register(), in.dst.size, source);
    } else if (in.op == Op::Movzx && e.operands.can_widen(in.dst)) {
        e.operands.load(host_register(in.dst), source);
    } else {
        e.operands.binary(in.op == Op::Movzx ? Inst::kIdMovzx : Inst::kIdMovsx,
                          host_register(in.dst), source);
    }
}

void emit_lea(EmitContext& e) {
    const Instruction& in = e.instruction();
    if (is_padding(e.planned())) return;
    GuestAddress address = e.memory.operand_address();
    address.size = std::min(in.address_size, in.size);
    if (in.size == 4 || e.operands.can_widen(in.dst))
        return e.memory.offset_into(host_register(in.dst), address);
    const Scratch offset = e.scratch.address();
    e.memory.offset_into(offset.qword(), address);
    e.a.mov(host_register(in.dst), offset.word());
}

// An exchange with memory is a load and a store, as the host's XCHG would lock the bus.
void emit_xchg(EmitContext& e) {
    const Instruction& in = e.instruction();
    const x86::Gp source = host_register(in.src);
    if (in.dst.is_memory()) {
        const HostMemory memory = e.memory.operand(in.size, AccessKind::Modify);
        const Scratch old_value = e.scratch.value();
        e.operands.load(old_value.qword(), memory);
        e.operands.binary(Inst::kIdMov, memory, source);
        e.operands.binary(Inst::kIdMov, source, old_value.sized(in.size));
    } else if (e.operands.can_widen(in.dst) && e.operands.can_widen(in.src)) {
        e.a.xchg(host_register(in.dst).r32(), source.r32());
    } else {
        e.a.xchg(host_register(in.dst), source);
    }
}

void emit_xlat(EmitContext& e) {
    const Instruction& in = e.instruction();
    const Scratch index = e.scratch.value();
    e.a.movzx(index.dword(), al);
    const GuestAddress address{{in.memory.segment, Ebx, index.as_index(), 0, 0}, in.address_size};
    e.a.mov(al, e.memory.at(address, 1, AccessKind::Read));
}

}  // namespace turbo86::jit
