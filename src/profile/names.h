#pragma once

#include <map>
#include <set>

#include "profile/code_map.h"
#include "profile/symbols.h"
#include "support/notices.h"

namespace turbo86::profile {

using Names = std::map<CodeLocation, std::string>;

/// Fits each program's symbols to where its code ran, and reports a map that does not fit.
/// `entries` are the places that are known to be functions.
Names find_names(const CodeMap& code, const std::vector<std::string>& map_paths,
                 const std::set<CodeLocation>& entries, Notices& notices);

}  // namespace turbo86::profile
