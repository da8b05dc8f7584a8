#include "jit/x64/stack_pointer.h"

namespace turbo86::jit {

void StackPointer::advance(i32 bytes) {
    offset_ += bytes;
    may_wrap_ |= cursor_.planned().form != AccessForm::Fast;
}

void StackPointer::skip(i32 bytes) {
    offset_ += bytes;
    may_wrap_ |= bytes != 0;
}

void StackPointer::flush() {
    const i32 offset = std::exchange(offset_, 0);
    const bool may_wrap = std::exchange(may_wrap_, false);
    if (offset == 0) return;
    x87_.flush_data(only(Esp));
    x86::Assembler& a = code_.a;
    const CpuMode mode = cursor_.mode();
    const x86::Mem top = x86::ptr(r14, offset);
    if (mode.stack_is_host_pointer() && !may_wrap) {
        a.lea(r14, top);
    } else if (mode.stack32) {
        a.lea(r14d, top);
        if (mode.stack_is_host_pointer()) a.lea(r14, x86::ptr(r14, segment_register(Ss)));
    } else if (probes_.stays_in_range(Esp, offset)) {
        a.lea(r14d, top);  // A 32-bit write spares the host a merge.
        probes_.follow_addition(Esp, offset);
    } else {
        a.lea(r14w, top);
        probes_.forget(only(Esp));
    }
}

void StackPointer::note_assignment(bool is_whole) {
    offset_ = 0;
    may_wrap_ = false;
    probes_.forget(only(Esp));
    if (!cursor_.mode().stack_is_host_pointer()) return;
    if (!is_whole) code_.a.mov(r14d, r14d);
    code_.a.lea(r14, x86::ptr(r14, segment_register(Ss)));
}

}  // namespace turbo86::jit
