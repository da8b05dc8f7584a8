#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "support/types.h"

// Reads the TOML of --config, as docs/config-file.md describes it. What the options mean is the
// command line's business.

namespace turbo86 {

struct ConfigValue {
    std::string text;  ///< As it would be typed on the command line.
    unsigned line = 0;
};

/// One key of a config file.
struct ConfigEntry {
    enum class Shape : u8 {
        Switch,  ///< `true` or `false`, which is the text of its one value.
        Single,
        List,
        Table,  ///< Each of its values is KEY=VALUE.
    };

    std::string verb;  ///< The table that it stands in, or empty at the top level.
    std::string name;  ///< With hyphens in place of underscores, and without leading ones.
    unsigned line = 0;
    Shape shape = Shape::Single;
    std::vector<ConfigValue> values;
};

/// The entries in the order of their lines. `verbs` are the tables that hold options of their own.
/// Both functions throw Error, with the file's name and the line.
std::vector<ConfigEntry> parse_config(std::string_view contents, const std::string& path,
                                      std::span<const std::string> verbs);
std::vector<ConfigEntry> read_config_file(const std::string& path,
                                          std::span<const std::string> verbs);

/// Such as "dos.toml: line 3", to start a message with.
std::string config_place(const std::string& path, unsigned line);

}  // namespace turbo86
