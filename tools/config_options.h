#pragma once

#include <span>
#include <vector>

#include "tools/option.h"

namespace turbo86 {

/// What a config file says to one verb.
struct ConfigUses {
    std::vector<OptionUse> top_level;
    std::vector<OptionUse> of_verb;  ///< From the table that is named after the verb.
    std::vector<std::string> notices;
};

/// Throws Error, with the line, for a key that is no option or a value of the wrong shape.
ConfigUses read_config_uses(const std::string& path, std::string_view verb,
                            std::span<const Option> options);

/// `path` as seen from the current folder, if it was relative to `folder`.
std::string rebase_path(const std::string& path, const std::string& folder);

}  // namespace turbo86
