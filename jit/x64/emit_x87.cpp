// The guest's x87 is the host's, with the guest's own control word. So an unmasked exception
// traps at the very instruction at which the guest has to report it.
#include "cpu/fpu_forms.h"
#include "jit/x64/emitters.h"

namespace turbo86::jit {
namespace {

constexpr u8 kFirstEscape = 0xD8;
constexpr u8 kRegField = 0x38;

/// Emits an x87 instruction with a memory operand. It has asmjit assemble an FLD for the address,
/// and then changes the opcode, which spares a table of all mnemonics.
void emit_memory_form(EmitContext& e, u8 escape, u8 modrm, const x86::Mem& memory) {
    const std::size_t start = e.a.offset();
    e.a.fld(sized(memory, 4));
    u8* opcode = e.a.bufferData() + start;
    while (*opcode != kFirstEscape + 1) ++opcode;  // Past the prefixes.
    opcode[0] = escape;
    opcode[1] |= modrm & kRegField;
}

}  // namespace

void emit_x87(EmitContext& e) {
    const Instruction& in = e.instruction();
    e.code.builder().note_fpu_use();
    if (in.op == Op::Wait) {
        e.a.fwait();
        return;
    }
    const u8 escape = kFirstEscape | (in.opcode & 7);
    const FpuForm form = fpu_form(e.model(), escape, in.modrm, in.size);
    if (form.op == FpuOp::ClearExceptions) {
        // Only the interpreter can take back an error that has raised its interrupt.
        const Scratch signalled = e.scratch.temp();
        e.code.load_state(signalled.dword(), e.code.state().fpu_error_signalled);
        e.fallbacks.unless_zero(signalled);
    }
    if (form.memory_size == 0) {
        e.a.db(escape);
        e.a.db(in.modrm);
    } else {
        const HostMemory memory = e.memory.operand(
            form.memory_size, form.writes_memory ? AccessKind::Modify : AccessKind::Read);
        // The host stores 80 bits in two parts, and stores nothing after an unmasked exception.
        if (form.writes_memory && form.memory_size > 8)
            e.memory.check_writable(memory, form.memory_size);
        emit_memory_form(e, escape, in.modrm, memory);
    }
    if (form.is_control()) return;

    e.x87.set_code(fpu_opcode(escape, in.modrm));
    if (form.memory_size == 0) return;
    MemoryOperand data = in.memory;
    if (data.base == Esp) data.displacement += e.stack.offset();
    e.x87.set_data(data);
}

}  // namespace turbo86::jit
