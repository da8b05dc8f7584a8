#include "dos/files/sharing.h"

#include <chrono>
#include <thread>

#include "services/host_events.h"

namespace turbo86::dos {
namespace {

/// A DOS lock ends below 2^33.
constexpr u64 kFirstMarkByte = u64{1} << 40;

/// Asking the host for locks before every read and write would double their system calls. So an
/// opening that has seen no LocksRanges mark looks again only after this long, and the first lock
/// through an opening waits as long before it counts.
constexpr std::chrono::nanoseconds kLockNotice = std::chrono::milliseconds(2);

constexpr FileRange mark_bytes(Mark first, Mark last) {
    return {kFirstMarkByte + static_cast<u8>(first), kFirstMarkByte + static_cast<u8>(last) + 1};
}

constexpr FileRange kAllMarks = mark_bytes(Mark::Reads, Mark::BuffersWrites);

bool has_foreign_marks(const HostFile& file, FileRange bytes) {
    // A lock that starts lower is a host program's lock on the whole file, and no mark.
    return file.find_foreign_lock(bytes).value_or(0) >= kFirstMarkByte;
}

void set_marks(const HostFile& file, const SharingMode& mode) {
    file.lock(mark_bytes(mode.reads() ? Mark::Reads : Mark::Writes,
                         mode.writes() ? Mark::Writes : Mark::Reads),
              LockKind::Shared);
    if (mode.is_compatible) return;
    file.lock(mark_bytes(mode.denies_reading ? Mark::DeniesReading : Mark::HasSharingMode,
                         mode.denies_writing ? Mark::DeniesWriting : Mark::HasSharingMode),
              LockKind::Shared);
}

constexpr unsigned kAttempts = 3;

/// A lease lasts a few milliseconds, unless its holder has been stopped.
void wait_for_write_lease(const HostFile& file) {
    const Nanoseconds end = host_time() + kSecond;
    while (has_foreign_mark(file, Mark::BuffersWrites) && host_time() < end) pause_before_retry();
}

}  // namespace

void pause_before_retry() {
    constexpr Nanoseconds kMaxPause = 400 * kMicrosecond;
    constexpr Nanoseconds kScrambler = 7919;  // A prime, which spreads close readings of the clock.
    std::this_thread::sleep_for(std::chrono::nanoseconds(host_time() * kScrambler % kMaxPause));
}

void set_mark(const HostFile& file, Mark mark) {
    file.lock(mark_bytes(mark, mark), LockKind::Shared);
}

bool has_foreign_mark(const HostFile& file, Mark mark) {
    return has_foreign_marks(file, mark_bytes(mark, mark));
}

bool is_open_elsewhere(const HostFile& file) {
    return has_foreign_marks(file, mark_bytes(Mark::Reads, Mark::Writes));
}

bool SharingMode::conflicts_with(const SharingMode& other) const {
    return (denies_reading && other.reads()) || (denies_writing && other.writes()) ||
           (other.denies_reading && reads()) || (other.denies_writing && writes());
}

bool conflicts_elsewhere(const HostFile& file, const SharingMode& mode) {
    return (mode.reads() && has_foreign_mark(file, Mark::DeniesReading)) ||
           (mode.writes() && has_foreign_mark(file, Mark::DeniesWriting)) ||
           (mode.denies_reading && has_foreign_mark(file, Mark::Reads)) ||
           (mode.denies_writing && has_foreign_mark(file, Mark::Writes));
}

Company announce_opening(const HostFile& file, const SharingMode& mode) {
    for (unsigned attempt = 1;; ++attempt) {
        set_marks(file, mode);
        if (!has_foreign_marks(file, kAllMarks)) return Company::None;
        if (!is_open_elsewhere(file)) return Company::Claimants;
        if (!conflicts_elsewhere(file, mode)) {
            wait_for_write_lease(file);
            return Company::Compatible;
        }
        withdraw_opening(file);
        if (attempt == kAttempts) return Company::Conflicting;
        pause_before_retry();
    }
}

void withdraw_opening(const HostFile& file) { file.unlock(kAllMarks); }

// The mark is set before the look for others, and announce_opening() works in the same order. So
// at least one of two runs sees the other.
bool WriteLease::acquire(const HostFile& file) {
    set_mark(file, Mark::BuffersWrites);
    is_held_ = true;
    if (is_open_elsewhere(file)) {
        release(file);
        return false;
    }
    max_file_size_ = host_file_size_limit();
    return true;
}

void WriteLease::release(const HostFile& file) {
    if (!std::exchange(is_held_, false)) return;
    file.unlock(mark_bytes(Mark::BuffersWrites, Mark::BuffersWrites));
}

OtherOpenings::OtherOpenings(Company company)
    : next_look_(company == Company::Compatible ? 0 : host_time() + kLockNotice.count()) {}

bool OtherOpenings::look_if_due(const HostFile& file) {
    const Nanoseconds now = host_time();
    if (now < next_look_) return false;
    next_look_ = now + kLockNotice.count();
    const bool has_any = has_foreign_marks(file, mark_bytes(Mark::Writes, Mark::LocksRanges));
    has_seen_writer_ = has_any && has_foreign_mark(file, Mark::Writes);
    has_seen_locker_ = has_any && has_foreign_mark(file, Mark::LocksRanges);
    return true;
}

bool OtherOpenings::lock_against(const HostFile& file, FileRange range, bool is_writable) {
    if (!std::exchange(has_locked_, true)) {
        set_mark(file, Mark::LocksRanges);
        if (is_open_elsewhere(file)) std::this_thread::sleep_for(kLockNotice);
    }
    if (is_writable) return file.lock(range, LockKind::Exclusive);
    // The host gives a read-only file shared locks alone, so this one looks for others itself.
    for (unsigned attempt = 1; !file.find_foreign_lock(range); ++attempt) {
        if (!file.lock(range, LockKind::Shared)) break;
        if (!file.find_foreign_lock(range)) return true;
        file.unlock(range);
        if (attempt == kAttempts) break;
        pause_before_retry();
    }
    return false;
}

}  // namespace turbo86::dos
