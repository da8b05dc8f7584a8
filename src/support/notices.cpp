#include "support/notices.h"

#include <unistd.h>

#include <algorithm>

#include "support/write_all.h"

namespace turbo86 {

void Notices::once(const std::string& message) {
    // A guest that tries every function number must not flood the terminal.
    constexpr std::size_t kMaxNotices = 100;
    if (said_.size() == kMaxNotices || std::ranges::find(said_, message) != said_.end()) return;
    said_.push_back(message);
    if (!is_holding_) release();
}

void Notices::release() {
    is_holding_ = false;
    while (passed_on_ < said_.size()) {
        const std::string message = said_[passed_on_++];
        if (sink_) {
            sink_(message);
        } else if (can_write_) {
            can_write_ = write_all(STDERR_FILENO, "turbo86: " + message + '\n');
        }
    }
}

}  // namespace turbo86
