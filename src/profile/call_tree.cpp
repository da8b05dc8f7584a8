#include "profile/call_tree.h"

#include <algorithm>
#include <utility>

namespace turbo86::profile {
namespace {

// These limits bound the memory in use. Past them, a callee's instructions stay with the deepest
// known caller.
constexpr std::size_t kMaxNodes = 100'000;
constexpr std::size_t kMaxStretches = 500'000;
constexpr std::size_t kMaxFrames = 16'384;
constexpr u32 kMaxDepth = 100;

/// How far down the shadow stack a return or an abandoned frame is looked for.
constexpr std::size_t kSearchDepth = 16;

}  // namespace

void CallTree::advance(CodeLocation place, StackTop stack, u64 instructions) {
    drop_abandoned_frames(stack);
    const u64 stretch = instructions - std::exchange(instructions_, instructions);
    if (stretch == 0) return;
    Node* node = &nodes_[current()];
    if (stretch_count_ >= kMaxStretches && !node->stretches.contains(place)) node = &nodes_[kRoot];
    const auto [entry, is_new] = node->stretches.try_emplace(place, 0);
    entry->second += stretch;
    stretch_count_ += is_new ? 1 : 0;
}

void CallTree::call(CodeLocation call_site, CodeLocation entry, const Continuation& back) {
    const u32 caller = current();
    if (caller != kRoot && nodes_[caller].entry == entry) {
        ++nodes_[caller].recursive_calls;
        push(caller, back);
    } else {
        push(child(caller, call_site, entry, false), back);
    }
}

void CallTree::interrupt(CodeLocation entry, const Continuation& back) {
    push(child(kRoot, entry, entry, true), back);
}

void CallTree::arrive(u32 linear) {
    const std::size_t floor = frames_.size() - std::min(frames_.size(), kSearchDepth);
    for (std::size_t depth = frames_.size(); depth > floor; --depth) {
        const Continuation& back = frames_[depth - 1].back;
        if (back.next == linear || back.retry == linear) return frames_.resize(depth - 1);
    }
}

void CallTree::end_program() {
    if (program_starts_.empty()) return;
    frames_.resize(std::min(frames_.size(), program_starts_.back()));
    program_starts_.pop_back();
}

u32 CallTree::child(u32 parent, CodeLocation call_site, CodeLocation entry, bool is_interrupt) {
    auto found = nodes_[parent].children.find({call_site, entry});
    if (found != nodes_[parent].children.end()) {
        ++nodes_[found->second].calls;
        return found->second;
    }
    if (nodes_.size() >= kMaxNodes || nodes_[parent].depth >= kMaxDepth) return parent;
    const u32 index = nodes_.size();
    nodes_[parent].children[{call_site, entry}] = index;
    Node& node = nodes_.emplace_back();
    node.parent = parent;
    node.depth = nodes_[parent].depth + 1;
    node.is_interrupt = is_interrupt;
    node.call_site = call_site;
    node.entry = entry;
    node.calls = 1;
    return index;
}

void CallTree::push(u32 node, const Continuation& back) {
    if (frames_.size() == kMaxFrames) {
        frames_.erase(frames_.begin() + kMaxDepth, frames_.begin() + kMaxFrames / 2);
    }
    frames_.push_back({node, back});
}

// A frame is abandoned once the stack that held it has shrunk past it, as after longjmp.
void CallTree::drop_abandoned_frames(StackTop stack) {
    std::size_t passed = 0;
    for (std::size_t depth = frames_.size(); depth > 0 && passed < kSearchDepth; --depth) {
        const StackTop& frame = frames_[depth - 1].back.stack;
        if (frame.base != stack.base) {
            ++passed;
        } else if (frame.pointer < stack.pointer) {
            frames_.resize(depth - 1);
        } else {
            return;
        }
    }
}

}  // namespace turbo86::profile
