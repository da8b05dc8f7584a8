#include "profile/functions.h"

#include <fmt/core.h>

#include <algorithm>

namespace turbo86::profile {
namespace {

/// Turns the tree of call sites into a tree of functions.
class StackBuilder {
public:
    StackBuilder(Profile& profile, FunctionFinder& finder) : profile_(profile), finder_(finder) {}

    void add(const CallTree& tree) {
        std::vector<u32> stack_of_node;
        for (const CallTree::Node& node : tree.nodes()) {
            u32 stack = CallChain::kNoParent;
            if (!stack_of_node.empty()) {
                if (!node.is_interrupt) stack = reach(stack_of_node[node.parent], node.call_site);
                stack = enter(stack, node);
            }
            stack_of_node.push_back(stack);
            for (const auto& [place, instructions] : node.stretches) {
                profile_.stacks[reach(stack, place)].self_instructions += instructions;
            }
        }
    }

    void sum_up() {
        std::vector<CallChain>& stacks = profile_.stacks;
        for (u32 index = stacks.size(); index-- > 0;) {
            CallChain& stack = stacks[index];
            stack.total_instructions += stack.self_instructions;
            // The cost of a recursive call is already part of the outer call.
            const u64 counted = is_recursive(stack) ? 0 : stack.total_instructions;
            profile_.functions[stack.function].total_instructions += counted;
            if (stack.parent == CallChain::kNoParent) continue;
            stacks[stack.parent].total_instructions += stack.total_instructions;
            call_of(stacks[stack.parent].function, stack.function).instructions += counted;
        }
        for (const auto& [functions, call] : calls_) profile_.calls.push_back(call);
    }

private:
    u32 enter(u32 caller, const CallTree::Node& node) {
        const u32 stack = reach(caller, node.entry);
        const u32 callee = profile_.stacks[stack].function;
        profile_.functions[callee].calls += node.calls + node.recursive_calls;
        if (node.recursive_calls != 0) call_of(callee, callee).calls += node.recursive_calls;
        if (caller != CallChain::kNoParent) {
            CallEdge& call = call_of(profile_.stacks[caller].function, callee);
            if (call.calls == 0) call.site = node.call_site;
            call.calls += node.calls;
        }
        return stack;
    }

    /// Returns `stack` if it ends in the function at `place`, and otherwise `stack` extended by it.
    u32 reach(u32 stack, CodeLocation place) {
        const u32 function = finder_.function_at(place);
        if (stack != CallChain::kNoParent && profile_.stacks[stack].function == function)
            return stack;
        const auto [child, is_new] =
            children_.try_emplace({stack, function}, profile_.stacks.size());
        if (is_new) profile_.stacks.push_back({stack, function, 0, 0});
        return child->second;
    }

    CallEdge& call_of(u32 caller, u32 callee) {
        const CallEdge fresh{caller, callee, profile_.functions[caller].entry, 0, 0};
        return calls_.try_emplace({caller, callee}, fresh).first->second;
    }

    bool is_recursive(const CallChain& stack) const {
        for (u32 up = stack.parent; up != CallChain::kNoParent; up = profile_.stacks[up].parent) {
            if (profile_.stacks[up].function == stack.function) return true;
        }
        return false;
    }

    Profile& profile_;
    FunctionFinder& finder_;
    std::map<std::pair<u32, u32>, u32> children_;
    std::map<std::pair<u32, u32>, CallEdge> calls_;
};

}  // namespace

FunctionFinder::FunctionFinder(Profile& profile, const std::set<CodeLocation>& entries, Names names)
    : profile_(profile), starts_(std::move(names)) {
    for (const CodeLocation entry : entries) starts_.try_emplace(entry);
    for (u32 module = 0; module < profile.modules.size(); ++module)
        starts_.try_emplace({module, 0});
}

u32 FunctionFinder::function_at(CodeLocation place) {
    const auto& [entry, name] = *std::prev(starts_.upper_bound(place));
    const auto [index, is_new] = indices_.try_emplace(entry, profile_.functions.size());
    if (is_new) {
        ProfiledFunction& function = profile_.functions.emplace_back();
        function.entry = entry;
        function.name =
            !name.empty()
                ? name
                : fmt::format("{}!sub_{:X}", profile_.modules[entry.module].name, entry.offset);
    }
    return index->second;
}

void add_call_graph(Profile& profile, const CallTree& tree, FunctionFinder& finder) {
    profile.has_call_graph = true;
    StackBuilder builder(profile, finder);
    builder.add(tree);
    builder.sum_up();
    // A function that runs on into the next one is never seen on the stack.
    for (ProfiledFunction& function : profile.functions) {
        function.total_instructions =
            std::max(function.total_instructions, function.self.instructions);
    }
}

}  // namespace turbo86::profile
