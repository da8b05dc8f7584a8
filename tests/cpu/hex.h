#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "support/types.h"

namespace turbo86::test {

/// The bytes of a text such as "B8 34 12".
inline std::vector<u8> hex(std::string_view text) {
    std::vector<u8> bytes;
    for (std::size_t at = 0; at < text.size(); at += 3) {
        bytes.push_back(std::stoul(std::string(text.substr(at, 2)), nullptr, 16));
    }
    return bytes;
}

}  // namespace turbo86::test
