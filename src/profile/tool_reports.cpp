// The formats of other people's tools.

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "profile/reports.h"

namespace turbo86::profile {
namespace {

/// Callgrind numbers its names, and spells each one out at its first use.
class CallgrindNames {
public:
    std::string operator()(u32 index, const std::string& name) {
        return spelt_.insert(index).second ? fmt::format("({}) {}", index + 1, name)
                                           : fmt::format("({})", index + 1);
    }

private:
    std::set<u32> spelt_;
};

std::string folded_name(std::string name) {
    std::ranges::replace(name, ';', ':');
    return name;
}

}  // namespace

std::string callgrind_report(const Profile& profile) {
    // What a call costs is known in instructions only, and inclusive clocks would come out wrong.
    const bool with_clocks = !profile.has_call_graph;
    const auto costs = [&](const Cost& cost) {
        return with_clocks ? fmt::format("{} {}", cost.instructions, cost.clocks)
                           : fmt::format("{}", cost.instructions);
    };
    std::string text = fmt::format(
        "# callgrind format\nversion: 1\ncreator: turbo86\ncmd: {}\npositions: instr line\n"
        "events: Instructions{}\nsummary: {}\n\nfl=???\n",
        profile.command, with_clocks ? " Clocks" : "", costs(profile.total));

    std::vector<std::vector<const ProfiledBlock*>> blocks(profile.functions.size());
    std::vector<std::vector<const CallEdge*>> calls(profile.functions.size());
    for (const ProfiledBlock& block : profile.blocks) blocks[block.function].push_back(&block);
    for (const CallEdge& call : profile.calls) calls[call.caller].push_back(&call);

    CallgrindNames objects;
    CallgrindNames functions;
    const auto position = [&](const char* prefix, u32 index) {
        const ProfiledFunction& function = profile.functions[index];
        const u32 module = function.entry.module;
        return fmt::format("{0}ob={1}\n{0}fn={2}\n", prefix,
                           objects(module, profile.modules[module].name),
                           functions(index, function.name));
    };
    for (u32 index = 0; index < profile.functions.size(); ++index) {
        if (blocks[index].empty() && calls[index].empty()) continue;
        text += "\n" + position("", index);
        for (const ProfiledBlock* block : blocks[index]) {
            for (const BlockLine& line : block->lines) {
                text += fmt::format("0x{:x} 0 {}\n", line.site->place.offset, costs(line.cost));
            }
        }
        for (const CallEdge* call : calls[index]) {
            text += position("c", call->callee);
            text += fmt::format("calls={} 0x{:x} 0\n0x{:x} 0 {}\n", std::max<u64>(call->calls, 1),
                                profile.functions[call->callee].entry.offset, call->site.offset,
                                call->instructions);
        }
    }
    return text;
}

std::string folded_report(const Profile& profile) {
    std::string text;
    if (!profile.has_call_graph) {
        for (const ProfiledFunction& function : profile.functions) {
            if (function.self.instructions == 0) continue;
            text += fmt::format("{} {}\n", folded_name(function.name), function.self.instructions);
        }
    }
    for (const CallChain& stack : profile.stacks) {
        if (stack.self_instructions == 0) continue;
        std::string chain = folded_name(profile.functions[stack.function].name);
        for (u32 up = stack.parent; up != CallChain::kNoParent; up = profile.stacks[up].parent) {
            chain.insert(0, folded_name(profile.functions[profile.stacks[up].function].name) + ";");
        }
        text += fmt::format("{} {}\n", chain, stack.self_instructions);
    }
    return text;
}

std::string perf_map_report(const Profile& profile) {
    std::string text;
    for (const TranslatedRange& code : profile.translations) {
        text += fmt::format("{:x} {:x} {} [{}]\n", reinterpret_cast<std::uintptr_t>(code.host_code),
                            code.size, profile.name_within(code.function, code.entry),
                            profile.name_of(code.entry));
    }
    return text;
}

}  // namespace turbo86::profile
