#pragma once

#include <string>
#include <vector>

#include "profile/code_map.h"

// A finished profile. All text in it is printable, and the costs of guest code are exact counts.

namespace turbo86::profile {

struct Cost {
    u64 instructions = 0;
    u64 clocks = 0;

    Cost& operator+=(const Cost& other) {
        instructions += other.instructions;
        clocks += other.clocks;
        return *this;
    }
};

/// One instruction of a block.
struct BlockLine {
    const InstructionSite* site;
    Cost cost;
};

struct ProfiledBlock {
    std::vector<BlockLine> lines;
    Cost cost;
    u32 function = 0;

    const InstructionSite& start() const { return *lines.front().site; }
    u64 executions() const { return lines.front().cost.instructions; }
};

struct ProfiledFunction {
    std::string name;
    CodeLocation entry;
    Cost self;
    // The total and the calls are 0 without a call graph.
    u64 total_instructions = 0;
    u64 calls = 0;
};

/// All calls from one function to another.
struct CallEdge {
    u32 caller = 0;
    u32 callee = 0;
    CodeLocation site;
    u64 calls = 0;  ///< 0 if the caller jumps there.
    u64 instructions = 0;
};

/// A chain of calls: that of `parent`, and then `function`.
struct CallChain {
    static constexpr u32 kNoParent = ~0U;

    u32 parent = kNoParent;  ///< An index of an earlier stack.
    u32 function = 0;
    u64 self_instructions = 0;
    u64 total_instructions = 0;
};

struct HostCost {
    std::string name;
    double seconds = 0;
    u64 calls = 0;  ///< 0 unless it is a service.
};

struct TroubleSpot {
    CodeLocation place;
    u32 function = 0;
    u64 count = 0;
};

struct TranslatedRange {
    const u8* host_code = nullptr;
    std::size_t size = 0;
    CodeLocation entry;
    u32 function = 0;
};

struct Profile {
    std::string command;
    std::string model;
    Cost total;
    std::vector<CodeModule> modules;
    std::vector<ProfiledBlock> blocks;  ///< The hottest first.
    std::vector<ProfiledFunction> functions;

    bool has_symbols = false;
    bool has_call_graph = false;
    std::vector<CallEdge> calls;
    std::vector<CallChain> stacks;

    std::vector<HostCost> host_costs;
    std::vector<TranslatedRange> translations;
    // The places that gave the JIT trouble, the worst first.
    std::vector<TroubleSpot> invalidated;
    std::vector<TroubleSpot> trapped;
    std::vector<TroubleSpot> interpreted;

    /// A place as text, such as "SORT.EXE+0x1A2".
    std::string name_of(CodeLocation place) const;
    /// A place relative to its function, such as "_compare+0x12".
    std::string name_within(u32 function, CodeLocation place) const;
};

/// CS:IP as text, such as "1234:0056".
std::string guest_address(const CodeOrigin& origin);
std::string bytes_of(const InstructionSite& site);
std::string disassembly_of(const InstructionSite& site);

}  // namespace turbo86::profile
