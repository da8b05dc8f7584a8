#include "jit/x64/access_helpers.h"
#include "jit/x64/emit_context.h"
#include "jit/x64/software_access.h"

namespace turbo86::jit {

void emit_port_access(EmitContext& e) {
    const Instruction& in = e.instruction();
    const bool checks_bitmap = e.mode.v86 || !e.mode.io_privileged;
    const Scratch request_and_outcome = e.scratch.temp();
    const Scratch port = e.scratch.address();
    if (in.src.is_register()) {
        e.a.movzx(port.dword(), x86::dx);
    } else {
        e.a.mov(port.dword(), static_cast<u8>(in.immediate));
    }
    e.a.mov(request_and_outcome.dword(), in.size | (in.op == Op::Out ? request::kWrites : 0) |
                                             (checks_bitmap ? request::kChecksBitmap : 0));
    e.code.call(e.code.stubs().port);
    e.fallbacks.unless_zero(request_and_outcome, FallbackKind::Port);
}

}  // namespace turbo86::jit
