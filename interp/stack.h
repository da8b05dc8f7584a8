#pragma once

#include <initializer_list>

#include "interp/core.h"

namespace turbo86::interp {

/// A working copy of the stack pointer. ESP changes at commit(), so a fault leaves it alone.
class Stack {
public:
    explicit Stack(Core& core)
        : core_(core),
          mask_(size_mask(core.state.segment[Ss].is_big() ? 4 : 2)),
          pointer_(core.state.gpr[Esp] & mask_) {}

    u32 pointer() const { return pointer_; }
    u32 mask() const { return mask_; }
    void move_to(u32 offset) { pointer_ = offset & mask_; }
    void drop(u32 bytes) { move_to(pointer_ + bytes); }
    void reserve(u32 bytes) { move_to(pointer_ - bytes); }

    template <typename T>
    void push(T value) {
        reserve(sizeof(T));
        core_.store<T>(Ss, pointer_, value);
    }

    /// Faults as that many pushes would, and writes nothing.
    template <typename T>
    void check_pushes(unsigned count) {
        for (unsigned i = 1; i <= count; ++i) {
            core_.check_store(Ss, (pointer_ - i * sizeof(T)) & mask_, sizeof(T), sizeof(T));
        }
    }

    /// Pushes all of them, or none.
    template <typename T>
    void push_all(std::initializer_list<u32> values) {
        check_pushes<T>(values.size());
        for (const u32 value : values) push<T>(value);
    }

    template <typename T>
    T pop() {
        const T value = core_.load<T>(Ss, pointer_);
        drop(sizeof(T));
        return value;
    }

    void commit() { core_.set_reg_masked(Esp, pointer_, mask_); }

private:
    Core& core_;
    u32 mask_;
    u32 pointer_;
};

template <typename T>
void push(Core& core, T value) {
    Stack stack(core);
    stack.push(value);
    stack.commit();
}

}  // namespace turbo86::interp
