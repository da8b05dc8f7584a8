#pragma once

#include <map>
#include <span>
#include <string>

#include "support/types.h"

namespace turbo86::conform {

/// The flags that a suite compares for each opcode, from its metadata.json.
class FlagMasks {
public:
    /// Every flag counts.
    FlagMasks() = default;
    /// Throws Error if the file is damaged.
    explicit FlagMasks(const std::string& path);

    /// `bytes` is an instruction with its prefixes.
    u32 mask_for(std::span<const u8> bytes) const;

private:
    std::map<std::string, u32> masks_;  // By "F7" or "F7.6".
    std::string prefixes_;
};

}  // namespace turbo86::conform
