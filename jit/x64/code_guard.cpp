#include "jit/x64/code_guard.h"

namespace turbo86::jit {

void emit_code_guard(EmitContext& e) {
    const PlannedInstruction& planned = e.planned();
    UnitBuilder& builder = e.code.builder();
    for (unsigned offset = 0; planned.guarded_bytes >> offset != 0; ++offset) {
        if ((planned.guarded_bytes >> offset & 1) == 0) continue;
        const Scratch difference = e.scratch.temp();
        e.a.movabs(difference.qword(), 0);
        builder.relocate(Relocation::Kind::GuestAddress, sizeof(u64),
                         builder.eip_offset(planned.eip + offset));
        e.a.movzx(difference.dword(), x86::byte_ptr(difference.qword()));
        e.a.lea(difference.dword(), x86::ptr(difference.qword(), -i32{planned.bytes[offset]}));
        e.fallbacks.unless_zero(difference, FallbackKind::Refetch);
    }
}

}  // namespace turbo86::jit
