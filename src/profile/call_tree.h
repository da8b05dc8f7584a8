#pragma once

#include <map>
#include <vector>

#include "profile/code_map.h"

namespace turbo86::profile {

/// The top of the guest's stack.
struct StackTop {
    u32 base = 0;
    u32 pointer = 0;
};

/// Who called whom, and what ran under each chain of calls. A shadow of the guest's stack follows
/// calls and returns, and drops the frames that the guest abandons.
class CallTree {
public:
    static constexpr u32 kRoot = 0;

    struct Node {
        u32 parent = kRoot;
        u32 depth = 0;
        bool is_interrupt = false;  ///< A hardware interrupt has no `call_site`.
        CodeLocation call_site;
        CodeLocation entry;
        u64 calls = 0;
        u64 recursive_calls = 0;  ///< Calls from the function to itself, which make no nodes.
        std::map<std::pair<CodeLocation, CodeLocation>, u32> children;
        /// Instructions, by the place at which each stretch of them ended. That place need not be
        /// in the function that was called: it may have jumped to another.
        std::map<CodeLocation, u64> stretches;
    };

    /// Where the callee's frame is, and the linear addresses at which the caller may go on.
    struct Continuation {
        StackTop stack;
        u32 next = 0;
        u32 retry = 0;
    };

    /// Ends a stretch at `place`. `instructions` is the running total, and `stack` is from before
    /// the call or return that ends it.
    void advance(CodeLocation place, StackTop stack, u64 instructions);

    void call(CodeLocation call_site, CodeLocation entry, const Continuation& back);
    /// A hardware interrupt hangs from the root, so that it adds nothing to what it interrupts.
    void interrupt(CodeLocation entry, const Continuation& back);
    /// Returns from the call that was to continue at `linear`, if a recent one was.
    void arrive(u32 linear);

    /// end_program() drops the frames made since begin_program(), however the program ends.
    void begin_program() { program_starts_.push_back(frames_.size()); }
    void end_program();

    /// The nodes, with parents before their children.
    const std::vector<Node>& nodes() const { return nodes_; }

private:
    struct ShadowFrame {
        u32 node;
        Continuation back;
    };

    u32 current() const { return frames_.empty() ? kRoot : frames_.back().node; }
    u32 child(u32 parent, CodeLocation call_site, CodeLocation entry, bool is_interrupt);
    void push(u32 node, const Continuation& back);
    void drop_abandoned_frames(StackTop stack);

    std::vector<Node> nodes_{1};
    std::vector<ShadowFrame> frames_;
    std::vector<std::size_t> program_starts_;
    std::size_t stretch_count_ = 0;
    u64 instructions_ = 0;
};

}  // namespace turbo86::profile
