#include "jit/x64/x87_pointers.h"

namespace turbo86::jit {
namespace {

/// What the instruction adds to a register, if that is a constant and the register is at least as
/// wide as an address of this size.
std::optional<u32> constant_addend(const PlannedInstruction& planned, unsigned address_size) {
    const Instruction& in = planned.instruction;
    if (!in.dst.is_register() || in.size < address_size || is_stack_pointer(in.dst)) return {};
    if (in.op == Op::Inc || in.op == Op::Dec) return in.op == Op::Inc ? 1 : -1;
    if (!planned.has_constant_immediate()) return {};
    if (in.op == Op::Add || in.op == Op::Sub) {
        return in.op == Op::Add ? in.immediate : -in.immediate;
    }
    return {};
}

}  // namespace

void X87Pointers::set_code(u16 opcode) {
    lazy_.has_code = true;
    lazy_.eip = cursor_.planned().eip;
    lazy_.opcode = opcode;
}

void X87Pointers::set_data(const MemoryOperand& operand) {
    follows_edge_ = false;
    lazy_.data_size = cursor_.instruction().address_size;
    lazy_.data = operand;
}

void X87Pointers::flush() {
    static_assert(offsetof(FpuPointers, code_selector) == 4 && offsetof(FpuPointers, opcode) == 6);
    flush_data();
    if (!lazy_.has_code) return;
    const Scratch pointer = code_.scratch.temp();
    code_.a.movabs(pointer.qword(), u64{lazy_.opcode} << 48 | lazy_.eip);
    code_.builder().relocate(Relocation::Kind::CodeSelector, sizeof(u32));
    code_.a.mov(sized(code_.cpu_field(code_.cpu().fpu.pointers.code_offset), 8), pointer.qword());
    lazy_ = {};
}

void X87Pointers::flush_data(RegisterSet about_to_change) {
    if (lazy_.data_size == 0) return;
    const MemoryOperand data = lazy_.data;
    const bool is_final = about_to_change == kAllRegisters;
    if (!is_final && (about_to_change & (only(data.base) | only(data.index))) == 0) return;
    const Cpu& cpu = code_.cpu();
    const Scratch part = code_.scratch.temp();
    if (lazy_.data_size != LazyX87Pointers::kOnlySelector) {
        operands_.form_offset(part.qword(), {data, lazy_.data_size});
        code_.a.mov(code_.cpu_field(cpu.fpu.pointers.data_offset), part.dword());
    }
    lazy_.data = {.segment = is_final ? MemoryOperand().segment : data.segment};
    lazy_.data_size = is_final ? 0 : LazyX87Pointers::kOnlySelector;
    if (!is_final) return;
    code_.a.movzx(part.dword(), code_.cpu_field(cpu.state.segment[data.segment].selector));
    code_.a.mov(code_.cpu_field(cpu.fpu.pointers.data_selector), part.word());
}

/// Stores what cannot stay lazy on the way to `block`, or out of the unit.
void X87Pointers::flush_for(std::optional<u32> block) {
    const auto lead_in = block ? cursor_.plan().blocks[*block].x87_lead_in : std::nullopt;
    lead_in ? flush_data(*lead_in) : flush();
}

void X87Pointers::pass_to(std::optional<u32> block) {
    flush_for(block);
    if (!block || !cursor_.plan().blocks[*block].x87_lead_in) return;
    // The loop soon sets the pointers anew. Until then, the edge's number is enough to rebuild
    // them.
    code_.store_state(code_.state().x87_edge, code_.builder().add_x87_edge(lazy_));
}

void X87Pointers::prepare(bool before_branch) {
    if (!lazy_.has_code && lazy_.data_size == 0) return;
    const PlannedInstruction& planned = cursor_.planned();
    const Instruction& in = planned.instruction;
    // A far transfer changes CS before it reaches its edge.
    if (before_branch || ends_block(in.op)) flush_for(cursor_.block().taken);
    if (constant_addend(planned, lazy_.data_size)) return;
    const RegisterSet stack = group_of(in.op) == OpGroup::StackFrame ? only(Esp) : 0;
    flush_data(segment_loaded_by(in) ? kAllRegisters : planned.effects.written | stack);
}

void X87Pointers::follow_register_change() {
    if (lazy_.data_size == 0) return;
    const auto addend = constant_addend(cursor_.planned(), lazy_.data_size);
    if (!addend) return;
    MemoryOperand& data = lazy_.data;
    const Reg moved = cursor_.instruction().dst.full_register();
    if (data.base == moved) data.displacement -= *addend;
    if (data.index == moved) data.displacement -= *addend << data.scale;
}

}  // namespace turbo86::jit
