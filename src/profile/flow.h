#pragma once

#include <map>
#include <optional>

#include "profile/profile.h"

namespace turbo86::profile {

/// Where a direct branch or call goes, if that is in its own module.
std::optional<CodeLocation> direct_target(const InstructionSite& site);

/// Rebuilds the flow of control from how often each instruction ran. That is all that the two
/// engines have to agree on: neither one's idea of a block comes into it.
class Flow {
public:
    Flow(const CodeMap& code, Model model);

    /// The basic blocks, in the order of their places.
    std::vector<ProfiledBlock> blocks() const;

    /// The places that are called, and those that look like functions and are reached in a way
    /// that the code does not show.
    std::vector<CodeLocation> likely_entries() const;

private:
    struct Junction {
        std::vector<const InstructionSite*> versions;
        i64 count = 0;
        i64 straight_in = 0;  // From instructions that can only go on to this one.
        bool is_reached_openly = false;

        bool starts_block() const { return count > straight_in; }
    };

    void count_taken_branches();
    u64 clocks_of(const InstructionSite& site) const;
    ProfiledBlock trace_block(CodeLocation start,
                              std::map<const InstructionSite*, i64>& left) const;

    Model model_;
    std::map<CodeLocation, Junction> junctions_;
    std::map<const InstructionSite*, i64> taken_;
};

}  // namespace turbo86::profile
