#pragma once

#include "interp/segments.h"

namespace turbo86::interp {

/// A passage through a call, interrupt or trap gate, to the same level or an inner one. Nothing
/// changes before commit().
class GatePassage {
public:
    /// Checks the gate's target, and finds the stack of its level.
    GatePassage(Core& core, const Descriptor& gate);

    bool goes_inward() const { return level() < core_.state.cpl; }
    void push(u32 value) { frame_[frame_size_++] = value; }
    void push_outer_stack();

    /// Writes the frame, and loads SS:ESP and CS:EIP.
    void commit();

private:
    /// Room for the 31 parameters of a call gate, between SS:ESP and CS:EIP.
    static constexpr unsigned kLongestFrame = 35;

    unsigned level() const { return selector::rpl(code_.selector); }

    Core& core_;
    unsigned slot_size_;
    u32 offset_;
    Segment code_;
    Segment stack_;
    u32 esp_;
    std::array<u32, kLongestFrame> frame_;
    unsigned frame_size_ = 0;
};

/// The code segment that a gate leads to, which is not less privileged than the present one.
Descriptor gate_target(Core& core, const Descriptor& gate);

}  // namespace turbo86::interp
