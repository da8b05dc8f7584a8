#include "support/notices.h"

#include <algorithm>
#include <cstdio>

namespace turbo86 {

void Notices::once(const std::string& message) {
    // A guest that tries every function number must not flood the terminal.
    constexpr std::size_t kMostNotices = 100;
    if (said_.size() == kMostNotices || std::ranges::find(said_, message) != said_.end()) return;
    said_.push_back(message);
    if (!is_holding_) release();
}

void Notices::release() {
    is_holding_ = false;
    while (passed_on_ < said_.size()) {
        const std::string message = said_[passed_on_++];
        if (sink_) {
            sink_(message);
        } else {
            std::fprintf(stderr, "turbo86: %s\n", message.c_str());
        }
    }
}

}  // namespace turbo86
