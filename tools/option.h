#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "support/types.h"

namespace turbo86 {

/// One option of a verb. This one declaration serves the command line, config files, --help, the
/// manual page and bash completion.
struct Option {
    /// Throws Error with what is wrong. The caller puts the option's name in front.
    using Setter = std::function<void(const std::string& value)>;
    /// Makes the paths in a config file's value relative to `folder`, which is that of the file.
    using Rebaser = std::string (*)(const std::string& value, const std::string& folder);

    enum class Repeat : u8 {
        Last,  ///< The last use counts.
        List,  ///< Every use counts. Those on the command line replace a config file's list.
        /// Every use counts, and is KEY=VALUE. The command line replaces a config file's use of the
        /// same key.
        ByKey,
    };

    const char* name;
    /// Null for a flag. FILE, IMAGE and DIR mark a value that is a host path.
    const char* value_name;
    const char* help;
    const char* heading;
    Setter set;
    Repeat repeat = Repeat::Last;
    Rebaser rebase = nullptr;  ///< Only for a value that is not simply a host path.
    bool is_output = false;    ///< Its value names a file that the run writes.
    bool is_listed = true;     ///< False if --help leaves it to another verb.

    bool is_flag() const { return value_name == nullptr; }

    Option& repeats(Repeat how = Repeat::List) {
        repeat = how;
        return *this;
    }
    Option& rebased_by(Rebaser rebaser) {
        rebase = rebaser;
        return *this;
    }
    Option& names_output() {
        is_output = true;
        return *this;
    }
};

/// One use of an option, on the command line or in a config file.
struct OptionUse {
    const Option* option;
    std::string value;
    /// The use switches a flag off again, as --no-utf8 or `utf8 = false` does.
    bool is_negated = false;
    /// The file and the line, or empty on the command line.
    std::string place;
};

}  // namespace turbo86
