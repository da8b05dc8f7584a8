// The part of MemoryAccess that goes through the software TLB.
#include "jit/x64/memory_access.h"

namespace turbo86::jit {

/// Calls the stub that checks the limit, the TLB and the watch map. A store to a page that holds
/// code goes this way, and the stub leaves emitted code if the store would change a watched byte.
HostMemory MemoryAccess::through_software_tlb(const GuestAddress& address, unsigned size,
                                              AccessKind kind) {
    const Seg segment = address.parts.segment;
    Scratch place = code_.scratch.address();
    operands_.form_offset(place.qword(), address);
    if (address.size == 2 && cursor_.mode().shape(segment) != SegmentShape::RealMode) {
        probes_.check_no_wrap(place, size);
    }
    if (segment == Cs) {
        // Far transfers keep only the selector of CS up to date, and the stub needs its base.
        code_.a.mov(code_.cpu_field(code_.cpu().state.segment[Cs].base), kPlaceholder32);
        code_.builder().relocate(Relocation::Kind::CodeBase, sizeof(u32));
    }
    code_.a.mov(code_.scratch.temp().dword(), size);
    code_.call(code_.stubs().locate[segment][static_cast<unsigned>(kind)]);
    const x86::Mem memory = x86::ptr(place.qword());
    return HostMemory(memory, std::move(place));
}

}  // namespace turbo86::jit
