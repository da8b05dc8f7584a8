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
    Claimed,    ///< A run that is still going has created the file. See claims.h.
    Collected,  ///< A run that is still going has read the file, which another left for it.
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

enum class Company : u8 { None, Compatible, Conflicting };
/// Sets the marks of `mode`, unless it conflicts, and tells what other marks the file has.
Company announce_opening(const HostFile& file, const SharingMode& mode);

void withdraw_opening(const HostFile& file);

/// Locks byte ranges of one open file against other runs, and sees their locks.
class RangeLocks {
public:
    /// False if any of the bytes are locked through another opening of the file.
    bool lock(const HostFile& file, ByteRange range, bool is_writable);
    bool is_locked_elsewhere(const HostFile& file, ByteRange range);

private:
    bool has_locked_ = false;
    bool has_seen_locker_ = false;
    i64 next_look_ = 0;  // The host_time() until which nobody else can hold a lock.
};

}  // namespace turbo86::dos
