// BOUND and INTO, which compilers put beside every subscript and sum when checks are on. A check
// that fails goes to the interpreter, which delivers the interrupt.
#include "jit/x64/emitters.h"

namespace turbo86::jit {
namespace {

void sign_extend(EmitContext& e, const Scratch& to, const asmjit::Operand& from) {
    e.a.emit(from.size() == 4 ? Inst::kIdMovsxd : Inst::kIdMovsx, to.qword(), from);
}

/// Sets `number` to `minuend` minus `number`, without touching the flags.
void subtract_from(x86::Assembler& a, const Scratch& minuend, const Scratch& number) {
    a.not_(number.qword());
    a.lea(number.qword(), x86::ptr(minuend.qword(), number.qword(), 0, 1));
}

}  // namespace

void emit_bound(EmitContext& e) {
    x86::Assembler& a = e.a;
    const Instruction& in = e.instruction();
    HostMemory bounds = e.memory.operand(2 * in.size, AccessKind::Read);
    const Scratch lower = e.scratch.temp();
    const Scratch upper = e.scratch.value();
    sign_extend(e, lower, sized(bounds, in.size));
    sign_extend(e, upper, sized(bounds, in.size, in.size));
    bounds.scratch.release();
    const Scratch index = e.scratch.address();
    sign_extend(e, index, host_register(in.dst));

    // The top byte of either difference is FFh if the index is beyond that bound, and otherwise 0.
    subtract_from(a, index, lower);
    subtract_from(a, upper, index);
    a.rorx(lower.qword(), lower.qword(), 56);
    a.rorx(index.qword(), index.qword(), 56);
    a.lea(lower.dword(), x86::ptr(lower.qword(), index.qword()));
    a.movzx(lower.dword(), lower.byte());
    e.fallbacks.unless_zero(lower);
}

void emit_into(EmitContext& e) {
    e.a.jo(e.fallbacks.label(FallbackKind::Interpret));
    e.exits.follow({e.cursor.block().following, e.planned().next_eip()});
}

}  // namespace turbo86::jit
