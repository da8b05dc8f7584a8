#include "devices/keyboard.h"

#include <algorithm>
#include <array>
#include <utility>

namespace turbo86 {
namespace {

namespace key_command {
constexpr u8 kSetLeds = 0xED;
constexpr u8 kEcho = 0xEE;
constexpr u8 kChooseSet = 0xF0;
constexpr u8 kIdentify = 0xF2;
constexpr u8 kSetTypematic = 0xF3;
constexpr u8 kEnable = 0xF4;
constexpr u8 kDisable = 0xF5;
constexpr u8 kResend = 0xFE;
constexpr u8 kReset = 0xFF;
}  // namespace key_command

constexpr u8 kKeyboardAck = 0xFA;
constexpr u8 kKeyboardTestPassed = 0xAA;
constexpr u8 kSet2ReleasePrefix = 0xF0;
constexpr u8 kSet1ReleaseBit = 0x80;
constexpr std::size_t kMaxQueuedKeyBytes = 64 * kKiB;

constexpr std::array<u8, 0x59> kSet2OfSet1{
    0x00, 0x76, 0x16, 0x1E, 0x26, 0x25, 0x2E, 0x36, 0x3D, 0x3E, 0x46, 0x45, 0x4E, 0x55, 0x66,
    0x0D, 0x15, 0x1D, 0x24, 0x2D, 0x2C, 0x35, 0x3C, 0x43, 0x44, 0x4D, 0x54, 0x5B, 0x5A, 0x14,
    0x1C, 0x1B, 0x23, 0x2B, 0x34, 0x33, 0x3B, 0x42, 0x4B, 0x4C, 0x52, 0x0E, 0x12, 0x5D, 0x1A,
    0x22, 0x21, 0x2A, 0x32, 0x31, 0x3A, 0x41, 0x49, 0x4A, 0x59, 0x7C, 0x11, 0x29, 0x58, 0x05,
    0x06, 0x04, 0x0C, 0x03, 0x0B, 0x83, 0x0A, 0x01, 0x09, 0x77, 0x7E, 0x6C, 0x75, 0x7D, 0x7B,
    0x6B, 0x73, 0x74, 0x79, 0x69, 0x72, 0x7A, 0x70, 0x71, 0x84, 0x60, 0x61, 0x78, 0x07};

u8 pop_front(std::vector<u8>& queue) {
    const u8 first = queue.front();
    queue.erase(queue.begin());
    return first;
}

/// The 8042 translates replies as if they were scan codes, which changes a few of them.
u8 translated_reply(u8 value) {
    switch (value) {
        case 0x01: return 0x43;
        case 0x02:
        case 0x83: return 0x41;
        default: return value;
    }
}

}  // namespace

void Keyboard::press(u8 scan_code) {
    if (scanning_ && pending() < kMaxQueuedKeyBytes) scan_codes_.push_back(scan_code);
}

void Keyboard::reply(std::initializer_list<u8> bytes) { replies_ = bytes; }

void Keyboard::take_argument(u8 value) {
    const u8 command = std::exchange(awaiting_argument_of_, 0);
    reply({kKeyboardAck});
    if (command != key_command::kChooseSet) return;
    if (value == 0) reply({kKeyboardAck, scan_code_set_});
    if (value == 1 || value == 2) scan_code_set_ = value;
    if (value > 2) reply({key_command::kResend});
}

void Keyboard::write(u8 value) {
    using namespace key_command;
    if (awaiting_argument_of_ != 0 && value < kSetLeds) return take_argument(value);
    awaiting_argument_of_ = 0;
    reply({value >= kSetLeds ? kKeyboardAck : kResend});
    switch (value) {
        case kSetLeds:
        case kChooseSet:
        case kSetTypematic: awaiting_argument_of_ = value; break;
        case kEcho: reply({kEcho}); break;
        case kIdentify: reply({kKeyboardAck, 0xAB, 0x83}); break;
        case kEnable: scanning_ = true; break;
        case kDisable: scanning_ = false; break;
        case kResend: reply({last_sent_}); break;
        case kReset:
            *this = {};
            reply({kKeyboardAck, kKeyboardTestPassed});
            break;
        default: break;
    }
}

std::optional<u8> Keyboard::take(bool translated) {
    if (has_reply()) {
        last_sent_ = pop_front(replies_);
        return translated ? translated_reply(last_sent_) : last_sent_;
    }
    if (scan_codes_.empty()) return std::nullopt;
    const u8 key = scan_codes_.front() & ~kSet1ReleaseBit;
    if (translated || scan_code_set_ == 1 || key >= kSet2OfSet1.size()) {
        return last_sent_ = pop_front(scan_codes_);
    }
    sent_release_prefix_ = key != scan_codes_.front() && !sent_release_prefix_;
    if (sent_release_prefix_) return last_sent_ = kSet2ReleasePrefix;
    pop_front(scan_codes_);
    return last_sent_ = kSet2OfSet1[key];
}

}  // namespace turbo86
