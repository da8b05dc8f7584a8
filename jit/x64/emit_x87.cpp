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

}  // namespace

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
    e.deferred.fpu_data_size = in.address_size;
    e.deferred.fpu_data = in.memory;
    if (in.memory.base == Esp) e.deferred.fpu_data.displacement += e.deferred.stack_steps;
}

}  // namespace turbo86::jit
