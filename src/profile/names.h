#pragma once

#include <map>
#include <set>

#include "profile/code_map.h"
#include "profile/symbols.h"
#include "support/notices.h"

namespace turbo86::profile {

using Names = std::map<Place, std::string>;

/// Finds and reads each program's map or COFF symbols, and fits them to where its code ran. A map
/// in `map_paths` is for the program of the same name, or else for the first. `entries` are places
/// that are known to be functions. What cannot be read is reported and left out.
Names find_names(const std::vector<CodeModule>& modules, const std::vector<std::string>& map_paths,
                 const std::set<Place>& entries, Notices& notices);

}  // namespace turbo86::profile
