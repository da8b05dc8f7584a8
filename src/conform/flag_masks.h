#pragma once

#include <map>
#include <span>
#include <string>

#include "support/types.h"

namespace turbo86::conform {

/// The flags that a suite compares for each opcode, from its metadata.json.
class FlagMasks {
public:
    /// Makes masks that compare every flag.
    FlagMasks() = default;
    /// Throws Error if the file is damaged.
    explicit FlagMasks(const std::string& path);

    /// Returns the flags to compare after `bytes`, which is an instruction with its prefixes.
    u32 mask_for(std::span<const u8> bytes) const;

private:
    std::map<std::string, u32> masks_;  // The keys look like "F7" or "F7.6".
    std::string prefixes_;
};

}  // namespace turbo86::conform
