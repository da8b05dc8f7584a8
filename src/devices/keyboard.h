#pragma once

#include <initializer_list>
#include <optional>
#include <vector>

#include "support/types.h"

namespace turbo86 {

/// A 101-key keyboard, as seen from behind its controller: commands go in, bytes come out.
class Keyboard {
public:
    /// Queues a byte of scan code set 1.
    void press(u8 scan_code);
    void write(u8 value);
    /// Takes the next byte to send. `translated` says whether the controller turns set 2 into set
    /// 1, as it usually does.
    std::optional<u8> take(bool translated);

    std::size_t pending() const { return replies_.size() + scan_codes_.size(); }
    bool has_reply() const { return !replies_.empty(); }

private:
    void reply(std::initializer_list<u8> bytes);
    void take_argument(u8 value);

    std::vector<u8> replies_;  // Replies to commands are sent before waiting scan codes.
    std::vector<u8> scan_codes_;
    u8 awaiting_argument_of_ = 0;
    u8 scan_code_set_ = 2;
    u8 last_sent_ = 0;
    bool scanning_ = true;
    bool sent_release_prefix_ = false;
};

}  // namespace turbo86
