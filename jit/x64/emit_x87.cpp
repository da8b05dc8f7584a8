// The guest's x87 is the host's, with the guest's own control word. So an unmasked exception
// traps at the very instruction at which the guest has to report it.
#include "cpu/fpu_forms.h"
#include "jit/x64/families.h"

namespace turbo86::jit {
namespace {

constexpr u8 kFirstEscape = 0xD8;
constexpr u8 kRegField = 0x38;

/// Assembles FLD for its address, and then makes it the instruction that is wanted.
void emit_memory_form(Emitter& e, u8 escape, u8 modrm, const x86::Mem& memory) {
    const std::size_t start = e.a.offset();
    e.a.fld(sized(memory, 4));
    u8* opcode = e.a.bufferData() + start;
    while (*opcode != kFirstEscape + 1) ++opcode;  // Past the prefixes.
    opcode[0] = escape;
    opcode[1] |= modrm & kRegField;
}

/// What it adds to a register, if that is a constant and all of an address of this size follows.
std::optional<u32> constant_step(const Step& step, unsigned address_size) {
    const Instruction& in = step.instruction;
    if (!in.dst.is_register() || in.size < address_size || is_stack_pointer(in.dst)) return {};
    if (in.op == Op::Inc || in.op == Op::Dec) return in.op == Op::Inc ? 1 : -1;
    if (!in.src.is_immediate() || step.patched_immediate) return {};
    if (in.op == Op::Add || in.op == Op::Sub)
        return in.op == Op::Add ? in.immediate : -in.immediate;
    return {};
}

}  // namespace

/// Writes down what cannot stay deferred on the way to `block`, or out of the unit.
void Emitter::settle_fpu_for(std::optional<u32> block) {
    const auto lead_in = block ? plan_.blocks[*block].x87_lead_in : std::nullopt;
    lead_in ? settle_fpu_data(*lead_in) : settle_fpu();
}

void Emitter::pass_fpu_to(std::optional<u32> block) {
    settle_fpu_for(block);
    if (!block || !plan_.blocks[*block].x87_lead_in) return;
    draft_.x87_edges.push_back(deferred);
    a.mov(low(frame.x87_edge), draft_.x87_edges.size());
}

void Emitter::prepare_fpu(bool before_branch) {
    if (!deferred.has_fpu_code && deferred.fpu_data_size == 0) return;
    const Instruction& in = instruction();
    // A far transfer changes CS before it reaches its edge.
    if (before_branch || ends_block(in.op)) settle_fpu_for(plan_.blocks[block_index_].taken);
    if (constant_step(*step_, deferred.fpu_data_size)) return;
    const RegisterSet stack = in.op == Op::Leave || in.op == Op::Enter ? only(Esp) : 0;
    settle_fpu_data(segment_loaded_by(in) ? kAllRegisters : step_->effects.written | stack);
}

/// Keeps the deferred data pointer as it was before the step moved one of its registers.
void Emitter::follow_fpu_operand() {
    if (deferred.fpu_data_size == 0) return;
    const auto step = constant_step(*step_, deferred.fpu_data_size);
    if (!step) return;
    MemoryOperand& data = deferred.fpu_data;
    const Reg moved = instruction().dst.full_register();
    if (data.base == moved) data.displacement -= *step;
    if (data.index == moved) data.displacement -= *step << data.scale;
}

void Emitter::settle_fpu() {
    static_assert(offsetof(FpuPointers, code_selector) == 4 && offsetof(FpuPointers, opcode) == 6);
    settle_fpu_data();
    if (!std::exchange(deferred.has_fpu_code, false)) return;
    a.mov(r9, u64{deferred.fpu_opcode} << 48 | u64{context.code_selector} << 32 | deferred.fpu_eip);
    a.mov(sized(field(cpu.fpu.pointers.code_offset), 8), r9);
}

void Emitter::settle_fpu_data(RegisterSet about_to_change) {
    const MemoryOperand& data = deferred.fpu_data;
    const bool is_affected = about_to_change == kAllRegisters ||
                             (about_to_change & (only(data.base) | only(data.index))) != 0;
    if (deferred.fpu_data_size == 0 || !is_affected) return;
    form_offset(r9, {data, std::exchange(deferred.fpu_data_size, 0)});
    a.mov(field(cpu.fpu.pointers.data_offset), r9d);
    a.movzx(r9d, field(cpu.state.segment[data.segment].selector));
    a.mov(field(cpu.fpu.pointers.data_selector), r9w);
}

void emit_x87(Emitter& e) {
    const Instruction& in = e.instruction();
    e.note_fpu_use();
    if (in.op == Op::Wait) {
        e.a.fwait();
        return;
    }
    const u8 escape = kFirstEscape | (in.opcode & 7);
    const FpuForm form = fpu_form(e.cpu.model(), escape, in.modrm, in.size);
    if (form.op == FpuOp::ClearExceptions) {
        e.a.mov(r9d, low(e.frame.fpu_error_signalled));
        e.leave_unless_zero(r9);
    }
    if (form.memory_size == 0) {
        e.a.db(escape);
        e.a.db(in.modrm);
    } else {
        const x86::Mem memory =
            e.access_operand(form.memory_size, form.writes_memory ? Use::Modify : Use::Read);
        // The host stores 80 bits in two parts, and stores nothing after an unmasked exception.
        if (form.writes_memory && form.memory_size > 8) e.touch(memory, form.memory_size);
        emit_memory_form(e, escape, in.modrm, memory);
    }
    if (form.is_control()) return;

    e.deferred.has_fpu_code = true;
    e.deferred.fpu_eip = e.step().eip;
    e.deferred.fpu_opcode = fpu_opcode(escape, in.modrm);
    if (form.memory_size == 0) return;
    e.deferred.has_fpu_from_edge = false;
    e.deferred.fpu_data_size = in.address_size;
    e.deferred.fpu_data = in.memory;
    if (in.memory.base == Esp) e.deferred.fpu_data.displacement += e.deferred.stack_steps;
}

}  // namespace turbo86::jit
