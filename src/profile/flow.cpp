#include "profile/flow.h"

#include <algorithm>
#include <limits>

#include "cpu/clocks.h"

namespace turbo86::profile {
namespace {

CodeLocation place_after(const InstructionSite& site) {
    return site.place + site.instruction.length;
}

bool comes_back(Op op) { return is_call(op) || op == Op::Hlt; }

bool is_prologue(const Instruction& instruction) {
    return instruction.op == Op::Enter ||
           (instruction.op == Op::Push && instruction.src.is_register() &&
            instruction.src.index == Ebp);
}

bool is_start_of(const ProfiledBlock& part, const ProfiledBlock& whole) {
    return part.lines.size() <= whole.lines.size() &&
           std::equal(part.lines.begin(), part.lines.end(), whole.lines.begin(),
                      [](const BlockLine& a, const BlockLine& b) { return a.site == b.site; });
}

/// The arrivals at one place that no branch accounts for yet, and the branches that lead there.
struct Arrivals {
    i64 unexplained = 0;
    std::vector<const InstructionSite*> open_branches;
};

}  // namespace

std::optional<CodeLocation> direct_target(const InstructionSite& site) {
    const Instruction& instruction = site.instruction;
    const CodeOrigin& origin = site.origin;
    if (is_relative_branch(instruction.op)) {
        const u32 eip = (origin.eip + instruction.length + instruction.immediate) &
                        size_mask(origin.code32 ? 4 : 2);
        return site.place + (eip - origin.eip);
    }
    const bool is_far = instruction.op == Op::JmpFar || instruction.op == Op::CallFar;
    if (is_far && origin.cs_base == u32{origin.selector} << 4) {
        const u32 linear = (u32{instruction.immediate2} << 4) + instruction.immediate;
        return site.place + (linear - origin.linear());
    }
    return std::nullopt;
}

Flow::Flow(const CodeMap& code, Model model) : model_(model) {
    for (const InstructionSite& site : code.sites()) {
        if (site.count <= 0) continue;
        Junction& junction = junctions_[site.place];
        junction.versions.push_back(&site);
        junction.count += site.count;
    }
    for (const InstructionSite& site : code.sites()) {
        if (site.count <= 0) continue;
        const Op op = site.instruction.op;
        if (const auto next = junctions_.find(place_after(site)); next != junctions_.end()) {
            if (!ends_block(op)) next->second.straight_in += site.count;
            next->second.is_reached_openly |=
                !ends_block(op) || is_conditional(op) || comes_back(op);
        }
        if (const std::optional<CodeLocation> place = direct_target(site)) {
            const auto target = junctions_.find(*place);
            if (target != junctions_.end()) target->second.is_reached_openly = true;
        }
    }
    count_taken_branches();
}

// Works out how often each branch was taken. The arrivals at a place equal its execution count, so
// a place with only one unknown branch determines it, which may in turn solve its other end.
void Flow::count_taken_branches() {
    std::map<CodeLocation, Arrivals> arrivals;
    std::vector<const InstructionSite*> branches;
    for (const auto& [place, junction] : junctions_) {
        arrivals[place].unexplained += junction.count;
        for (const InstructionSite* site : junction.versions) {
            const Op op = site->instruction.op;
            const std::optional<CodeLocation> target = direct_target(*site);
            if (target && is_conditional(op)) {
                branches.push_back(site);
                arrivals[*target].open_branches.push_back(site);
                arrivals[place_after(*site)].open_branches.push_back(site);
                continue;
            }
            if (target) arrivals[*target].unexplained -= site->count;
            if (!ends_block(op) || comes_back(op)) {
                arrivals[place_after(*site)].unexplained -= site->count;
            }
        }
    }

    std::vector<CodeLocation> work;
    const auto settle = [&](const InstructionSite* branch, CodeLocation end) {
        const i64 to_end = std::clamp<i64>(arrivals[end].unexplained, 0, branch->count);
        const i64 taken = end == place_after(*branch) ? branch->count - to_end : to_end;
        taken_[branch] = taken;
        for (const auto& [place, flow] : {std::pair(direct_target(*branch).value_or(end), taken),
                                          std::pair(place_after(*branch), branch->count - taken)}) {
            arrivals[place].unexplained -= flow;
            std::erase(arrivals[place].open_branches, branch);
            work.push_back(place);
        }
    };
    const auto propagate = [&] {
        while (!work.empty()) {
            const CodeLocation place = work.back();
            work.pop_back();
            const Arrivals& at = arrivals[place];
            if (at.open_branches.size() == 1) settle(at.open_branches.front(), place);
        }
    };
    for (const auto& [place, at] : arrivals) work.push_back(place);
    propagate();
    // The counts fit more than one flow here: let each branch fall through as often as it can.
    for (const InstructionSite* branch : branches) {
        if (taken_.contains(branch)) continue;
        settle(branch, place_after(*branch));
        propagate();
    }
}

u64 Flow::clocks_of(const InstructionSite& site) const {
    u64 clocks = site.count * site.instruction.ticks;
    if (site.rounds != 0) clocks += site.rounds * clocks_per_round(model_, site.instruction);
    if (const auto taken = taken_.find(&site); taken != taken_.end()) {
        clocks += taken->second * site.instruction.taken_ticks;
    }
    return clocks;
}

// Where code was rewritten, a place has several versions, and some lines belong to several blocks.
// Following the version with the most runs left takes the blocks apart again.
ProfiledBlock Flow::trace_block(CodeLocation start,
                                std::map<const InstructionSite*, i64>& left) const {
    std::vector<const InstructionSite*> path;
    i64 runs = std::numeric_limits<i64>::max();
    for (auto at = junctions_.find(start); at != junctions_.end();) {
        const InstructionSite* site = *std::ranges::max_element(
            at->second.versions, {}, [&](const InstructionSite* it) { return left[it]; });
        if (left[site] == 0) break;
        path.push_back(site);
        runs = std::min(runs, left[site]);
        at = junctions_.find(place_after(*site));
        if (ends_block(site->instruction.op) || at == junctions_.end() ||
            at->second.starts_block()) {
            break;
        }
    }

    ProfiledBlock block;
    for (const InstructionSite* site : path) {
        // Each block gets a share of the site's clocks, rounded so that the shares add up.
        const auto clocks_for = [&](i64 count) {
            __extension__ using Wide = unsigned __int128;
            return static_cast<u64>(Wide{clocks_of(*site)} * count / site->count);
        };
        const u64 clocks = clocks_for(left[site]) - clocks_for(left[site] - runs);
        left[site] -= runs;
        block.lines.push_back({site, {static_cast<u64>(runs), clocks}});
        block.cost += block.lines.back().cost;
    }
    return block;
}

std::vector<ProfiledBlock> Flow::blocks() const {
    std::map<const InstructionSite*, i64> left;
    for (const auto& [place, junction] : junctions_) {
        for (const InstructionSite* site : junction.versions) left[site] = site->count;
    }
    std::vector<ProfiledBlock> blocks;
    for (const auto& [place, junction] : junctions_) {
        const std::size_t first_here = blocks.size();
        for (;;) {
            ProfiledBlock block = trace_block(place, left);
            if (block.lines.empty()) break;
            // A fault or the end of the run has cut these executions short.
            const auto whole =
                std::find_if(blocks.begin() + first_here, blocks.end(),
                             [&](const ProfiledBlock& it) { return is_start_of(block, it); });
            if (whole == blocks.end()) {
                blocks.push_back(std::move(block));
                continue;
            }
            whole->cost += block.cost;
            for (std::size_t i = 0; i < block.lines.size(); ++i) {
                whole->lines[i].cost += block.lines[i].cost;
            }
        }
    }
    return blocks;
}

std::vector<CodeLocation> Flow::likely_entries() const {
    std::vector<CodeLocation> entries;
    for (const auto& [place, junction] : junctions_) {
        for (const InstructionSite* site : junction.versions) {
            const Op op = site->instruction.op;
            if (!junction.is_reached_openly && is_prologue(site->instruction)) {
                entries.push_back(place);
            }
            const std::optional<CodeLocation> target = direct_target(*site);
            // A call to the next instruction only pushes its own address, and starts no function.
            if (target && (op == Op::Call || op == Op::CallFar) && junctions_.contains(*target) &&
                *target != place_after(*site)) {
                entries.push_back(*target);
            }
        }
    }
    return entries;
}

}  // namespace turbo86::profile
