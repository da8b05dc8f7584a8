#pragma once

#include "profile/call_tree.h"
#include "profile/names.h"
#include "profile/profile.h"

namespace turbo86::profile {

/// Divides the code into functions: each runs from a symbol or an entry to the next.
class FunctionFinder {
public:
    FunctionFinder(Profile& profile, const std::set<CodeLocation>& entries, Names names);

    /// An index into Profile::functions, which gains the function when it is first asked for.
    u32 function_at(CodeLocation place);

private:
    Profile& profile_;
    Names starts_;  // An empty name where there is no symbol.
    std::map<CodeLocation, u32> indices_;
};

/// Fills in Profile::stacks, Profile::calls, and the totals and calls of the functions.
void add_call_graph(Profile& profile, const CallTree& tree, FunctionFinder& finder);

}  // namespace turbo86::profile
