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
    const FpuPointers& pointers = cpu.fpu.pointers;
    static_assert(offsetof(FpuPointers, opcode) == offsetof(FpuPointers, code_selector) + 2);
    if (std::exchange(deferred.has_fpu_code, false)) {
        a.mov(field(pointers.code_offset), static_cast<i32>(deferred.fpu_eip));
        a.mov(sized(field(pointers.code_selector), 4),
              deferred.fpu_opcode << 16 | context.code_selector);
    }
    if (std::exchange(deferred.has_fpu_segment, false)) {
        a.movzx(r9d, field(cpu.state.segment[deferred.fpu_segment].selector));
        a.mov(field(pointers.data_selector), r9w);
    }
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
    e.offset_into(r8, e.operand_address());
    e.a.mov(e.field(e.cpu.fpu.pointers.data_offset), r8d);
    e.deferred.has_fpu_segment = true;
    e.deferred.fpu_segment = in.memory.segment;
}

}  // namespace turbo86::jit
