#include "bios/idle_detector.h"

#include <algorithm>
#include <bit>

#include "support/touched_pages.h"

namespace turbo86::bios {
namespace {

constexpr unsigned kMaxPollsInALoop = 16;

/// Hashes a page of memory. A page of zeros gives zero.
u64 hash_page(const u8* page) {
    constexpr u64 kOdd = 0x9E37'79B9'7F4A'7C15;
    std::array<u64, 4> lanes{};
    for (u32 offset = 0; offset < kPageSize; offset += sizeof lanes) {
        for (unsigned i = 0; i < lanes.size(); ++i) {
            lanes[i] = std::rotl(lanes[i] ^ load_unaligned<u64>(page + offset + 8 * i), 29) * kOdd;
        }
    }
    return ((lanes[0] * kOdd + lanes[1]) * kOdd + lanes[2]) * kOdd + lanes[3];
}

}  // namespace

u64 IdleDetector::hash_memory() const {
    const PhysicalMemory& memory = bus_.memory;
    const std::vector<u8> touched = touched_pages(memory.backing(), memory.backing_bytes());
    u64 hash = 0;
    for (u32 page = 0; page < touched.size(); ++page) {
        if (touched[page] == 0) continue;
        hash += hash_page(memory.backing() + (page << kPageShift)) * (2 * page + 1);
    }
    return hash;
}

void IdleDetector::back_off() {
    // A waiting program often has a little to do after a tick, so the first few looks come soon.
    // After them the pauses double, up to 640 ms, so that a busy program hardly pays for looks.
    constexpr unsigned kQuickLooks = 3;
    constexpr unsigned kDoublings = 6;
    sample_.reset();
    failures_ = std::min(failures_ + 1, kQuickLooks + kDoublings);
    if (failures_ <= kQuickLooks) {
        polls_to_skip_ = 1U << (2 * failures_);
    } else {
        next_look_ = bus_.scheduler.now() + (10 * kMillisecond << (failures_ - kQuickLooks));
    }
}

void IdleDetector::note_work() {
    sample_.reset();
    polls_to_skip_ = std::max(polls_to_skip_, kMaxPollsInALoop);
}

bool IdleDetector::is_idle_after_empty_poll() {
    constexpr unsigned kPollsPerClockReading = 16;
    if (polls_to_skip_ > 0) {
        --polls_to_skip_;
        return false;
    }
    if (!sample_) {
        if (bus_.scheduler.now() < next_look_) {
            polls_to_skip_ = kPollsPerClockReading;
        } else {
            sample_ = {state_, hash_memory()};
        }
        return false;
    }
    const bool same_registers = state_ == sample_->state;
    if (!same_registers && ++sample_->polls_since < kMaxPollsInALoop) return false;
    if (!same_registers || hash_memory() != sample_->memory) {
        back_off();
        return false;
    }
    sample_.reset();
    failures_ = 0;
    polls_to_skip_ = 2;  // So that the traces of the interrupt that ends the sleep have settled.
    return true;
}

}  // namespace turbo86::bios
