#include "support/write_all.h"

#include <poll.h>
#include <unistd.h>

#include <cerrno>

namespace turbo86 {

bool StallLimit::is_exceeded() {
    constexpr std::chrono::milliseconds kGrace{700};
    const auto now = std::chrono::steady_clock::now();
    if (!first_interruption_) first_interruption_ = now;
    return now - *first_interruption_ > kGrace;
}

bool write_all(int descriptor, std::string_view text) {
    StallLimit stall;
    pollfd room{descriptor, POLLOUT, 0};
    while (!text.empty()) {
        const long count = ::write(descriptor, text.data(), text.size());
        if (count >= 0) {
            text.remove_prefix(count);
            stall = {};
            continue;
        }
        if (errno == EAGAIN && poll(&room, 1, -1) >= 0) continue;
        if (errno != EINTR || stall.is_exceeded()) return false;
    }
    return true;
}

}  // namespace turbo86
