#pragma once

#include <optional>
#include <string>
#include <vector>

#include "dos/result.h"
#include "services/guest.h"

namespace turbo86::dos {

/// A copy of an environment block: its NAME=VALUE strings, in order.
class Environment {
public:
    /// Reads the block at `segment`. Segment 0 stands for an empty environment.
    static Result<Environment> read(Guest& guest, u16 segment);

    const std::vector<std::string>& entries() const { return entries_; }
    std::optional<std::string> get(std::string_view name) const;
    /// An empty value removes the variable.
    void set(std::string_view name, std::string_view value);
    bool is_too_large() const { return block().size() > kMaxBytes; }

    /// The strings as they lie in memory, with the closing zero.
    std::string block() const;
    /// The block as a program gets it, with the program's path behind the variables.
    std::string block_for(std::string_view program) const;

private:
    static constexpr std::size_t kMaxBytes = 32 * kKiB;

    std::vector<std::string> entries_;
};

}  // namespace turbo86::dos
