#pragma once

#include <optional>
#include <string>

#include "support/types.h"

namespace turbo86 {

enum class DisplayChoice : u8 { Auto, None, Terminal, Window };

/// How the user sees and works the machine. An empty path means that the file is not wanted.
struct FrontEndOptions {
    DisplayChoice display = DisplayChoice::Auto;
    /// A script for parse_input_script().
    std::optional<std::string> keys;
    std::string screenshot;
    std::string screen_text;
    std::string wav;
};

}  // namespace turbo86
