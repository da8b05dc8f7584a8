#pragma once

#include <string>
#include <string_view>

namespace turbo86 {

/// Returns `text` as valid UTF-8 without control characters: any other byte becomes \xNN.
std::string printable(std::string_view text);

}  // namespace turbo86
