#pragma once

#include <vector>

#include "jit/unit.h"
#include "jit/x64/assembly.h"
#include "jit/x64/frame.h"

namespace turbo86::jit {

/// A direct way out of a block.
struct Edge {
    std::optional<u32> block;  ///< If the target is in this unit.
    u32 eip = 0;
    u8 ticks = 0;  ///< What taking it costs.
};

/// A unit while it is being emitted. One serves all, so that its lists keep their memory.
struct Draft {
    struct ColdEdge {
        Label label;
        Edge edge;
        Deferred deferred;
    };
    struct ColdHelp {
        Label label;
        u32 call;
    };
    struct Charge {
        Label label;
        Frame::Account amount;
    };

    void start(const u8* address) {
        assembly.start(address);
        [](auto&... lists) { (lists.clear(), ...); }(sites, entrances, landings, exits,
                                                     block_labels, exit_labels, cold_edges,
                                                     cold_helps, charges, x87_edges);
    }

    Assembly assembly;
    std::vector<Site> sites;
    std::vector<Entrance> entrances;
    std::vector<Entrance> landings;
    std::vector<Exit> exits;
    std::vector<Deferred> x87_edges;
    std::vector<Label> block_labels;
    // What is still to be put after the blocks.
    std::vector<Label> exit_labels;
    std::vector<ColdEdge> cold_edges;
    std::vector<ColdHelp> cold_helps;
    std::vector<Charge> charges;
};

}  // namespace turbo86::jit
