#pragma once

#include <chrono>
#include <optional>
#include <string_view>

namespace turbo86 {

/// Decides when a blocked system call should be given up. Signals interrupt such a call only once
/// the run has been told to stop (see tools/signals.h), and the reader then gets a short grace.
class StallLimit {
public:
    /// Call after each EINTR. True once interruptions have gone on for longer than the grace.
    bool is_exceeded();

private:
    std::optional<std::chrono::steady_clock::time_point> first_interruption_;
};

/// Writes all of `text`, waiting even on a non-blocking descriptor. On failure it returns false
/// with errno set, which is EINTR if the StallLimit was exceeded.
bool write_all(int descriptor, std::string_view text);

}  // namespace turbo86
