#pragma once

#include "dos/files/host_file.h"

// Runs of turbo86 tell each other how they use a file by marks. A mark is a shared host lock on one
// byte far beyond anything that DOS can address. The host drops it when its holder closes the file
// or dies, so a run leaves none behind however it ends.

namespace turbo86::dos {

/// The order is the format that different releases share. Add new marks at the end.
enum class Mark : u8 {
    Reads,
    Writes,
    DeniesReading,
    HasSharingMode,  ///< The file is open in a mode other than compatibility mode.
    DeniesWriting,
    LocksRanges,
    Claimed,        ///< A run that is still going has created the file. See claims.h.
    Collected,      ///< A run that is still going has read the file, which another left for it.
    BuffersWrites,  ///< The opening holds a WriteLease.
};

/// Two runs that ask for a lock at the same moment each see the other, and both give way. This
/// sleeps for a short time of uneven length, so that one of them wins the next attempt.
void pause_before_retry();

void set_mark(const HostFile& file, Mark mark);
/// Whether another opening of the file, in this run or another, has set the mark.
bool has_foreign_mark(const HostFile& file, Mark mark);
bool is_open_elsewhere(const HostFile& file);

/// What one opening of a file does, and what it forbids the others.
struct SharingMode {
    FileAccess access = FileAccess::Read;
    bool is_compatible = true;  ///< Compatibility mode denies nothing here.
    bool denies_reading = false;
    bool denies_writing = false;

    bool reads() const { return access != FileAccess::Write; }
    bool writes() const { return access != FileAccess::Read; }
    bool conflicts_with(const SharingMode& other) const;
};

/// Whether an opening in `mode` would conflict with another opening of the file.
bool conflicts_elsewhere(const HostFile& file, const SharingMode& mode);

/// What other marks a file has.
enum class Company : u8 {
    None,
    Claimants,  ///< A run has claimed or collected the file, but nobody has it open.
    Compatible,
    Conflicting,
};
/// Sets the marks of `mode`, unless it conflicts, and tells what other marks the file has. If
/// another opening holds a WriteLease, this waits until its bytes have reached the host.
Company announce_opening(const HostFile& file, const SharingMode& mode);

void withdraw_opening(const HostFile& file);

/// The right to hold written bytes back from the host. Only a file's sole opening gets it, and a
/// later opening waits for its end, so no run ever reads or locks bytes that are out of date.
class WriteLease {
public:
    bool is_held() const { return is_held_; }
    /// Fails if the file has another opening.
    bool acquire(const HostFile& file);
    void release(const HostFile& file);
    /// The host's limit on file sizes, as it was when the lease began.
    u64 max_file_size() const { return max_file_size_; }

private:
    bool is_held_ = false;
    u64 max_file_size_ = 0;
};

/// What one opening of a file knows of the others, and the byte ranges that it locks against them.
class OtherOpenings {
public:
    OtherOpenings() = default;
    /// `company` is what announce_opening() has just found.
    explicit OtherOpenings(Company company);

    /// Asks the host again if the last look is too old to trust, and returns whether it has asked.
    /// This must come before each transfer.
    bool look_if_due(const HostFile& file);
    /// Whether another opening can write to the file, or has locked some of it.
    bool may_write() const { return has_seen_writer_ || has_seen_locker_; }
    bool have_locked(const HostFile& file, FileRange range) const {
        return has_seen_locker_ && file.find_foreign_lock(range).has_value();
    }
    /// False if any of the bytes are locked through another opening of the file.
    bool lock_against(const HostFile& file, FileRange range, bool is_writable);

private:
    bool has_locked_ = false;
    bool has_seen_writer_ = false;
    bool has_seen_locker_ = false;
    u64 next_look_ = 0;  // The host_time() until which nobody else can hold a lock.
};

}  // namespace turbo86::dos
