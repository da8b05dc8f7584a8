#pragma once

#include "profile/code_map.h"
#include "profile/symbols.h"
#include "support/notices.h"

// Finding and reading the files that hold a program's symbols. Problems are reported as notices,
// and cost the profile only its names.

namespace turbo86::profile {

struct ModuleSymbols {
    SymbolTable table;
    std::string
        map_path;  ///< Empty if the symbols came from the program itself, or there are none.
};

/// Reports at once a map that is missing or unreadable, so that the user can stop a long run. The
/// run goes ahead, as it may be the one that writes the map.
void check_maps_early(const std::vector<std::string>& map_paths, Notices& notices);

/// The symbols of each module, by its index. A map in `map_paths` is for the program of the same
/// name, or else for the first.
std::vector<ModuleSymbols> read_symbols(const std::vector<CodeModule>& modules,
                                        const std::vector<std::string>& map_paths,
                                        Notices& notices);

}  // namespace turbo86::profile
