#pragma once

#include <string>
#include <string_view>

namespace turbo86 {

/// Valid UTF-8 without control characters: any other byte becomes \xNN.
std::string printable(std::string_view text);

}  // namespace turbo86
