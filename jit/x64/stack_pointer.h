#pragma once

#include "jit/x64/probes.h"
#include "jit/x64/x87_pointers.h"

namespace turbo86::jit {

/// Adds up the pushes and pops of a block, so that the host's register for ESP changes only once.
class StackPointer {
public:
    /// The lazy offset stays within this, which is far less than the guards that catch it.
    static constexpr i32 kMaxLazyOffset = 0x1000;

    StackPointer(HostCode& code, const PlanCursor& cursor, Probes& probes, X87Pointers& x87,
                 i32& lazy_offset)
        : code_(code), cursor_(cursor), probes_(probes), x87_(x87), offset_(lazy_offset) {}

    /// What is still to be added to the host's register to give the guest's stack pointer.
    i32 offset() const { return offset_; }

    /// Moves the stack pointer over bytes that the current instruction has accessed.
    void advance(i32 bytes);
    /// Like advance(), for a move with no access to check it. The next flush wraps ESP.
    void skip(i32 bytes);
    /// Notes an access that would have trapped if ESP had left its fastmem view.
    void note_checked() { may_wrap_ = false; }

    /// Adds the lazy offset to the host's register.
    void flush();
    /// Call after an instruction that wrote ESP as it would any register. `is_whole` says that it
    /// is sure to have cleared the upper half of the host's register.
    void note_assignment(bool is_whole);

private:
    HostCode& code_;
    const PlanCursor& cursor_;
    Probes& probes_;
    X87Pointers& x87_;
    i32& offset_;
    bool may_wrap_ = false;  // No access has shown that ESP plus the offset stays below 4 GiB.
};

}  // namespace turbo86::jit
