// The instructions that only read a system register, and so run at any privilege.
#include "cpu/cr0_reads.h"
#include "jit/x64/emitters.h"

namespace turbo86::jit {
namespace {

void store_to_destination(EmitContext& e, const Scratch& value) {
    const Operand& destination = e.instruction().dst;
    e.a.emit(Inst::kIdMov, e.operand(destination, AccessKind::Store),
             value.sized(destination.size));
}

}  // namespace

void emit_smsw(EmitContext& e) {
    const Scratch word = e.scratch.value();
    e.a.mov(word.dword(), e.code.cpu_field(e.code.cpu().state.cr0));
    if (const u32 ones = cr0_bits_read_as_ones(e.model())) {
        // Clearing those bits and adding them is an OR that keeps the flags.
        const Scratch others = e.scratch.temp();
        e.a.mov(others.dword(), ~ones);
        e.a.pext(word.dword(), word.dword(), others.dword());
        e.a.pdep(word.dword(), word.dword(), others.dword());
        e.a.lea(word.dword(), x86::ptr(word.qword(), static_cast<i32>(ones)));
    }
    store_to_destination(e, word);
}

void emit_store_system_selector(EmitContext& e) {
    const CpuState& state = e.code.cpu().state;
    const Segment& segment = e.instruction().op == Op::Sldt ? state.ldtr : state.task;
    const Scratch selector = e.scratch.value();
    e.a.movzx(selector.dword(), e.code.cpu_field(segment.selector));
    store_to_destination(e, selector);
}

}  // namespace turbo86::jit
