#pragma once

#include <array>
#include <memory>
#include <string>

#include "dos/files/host_file.h"

// The buffers that spare small transfers a system call each. They only hold bytes: OpenFiles
// decides when a file may use them.

namespace turbo86::dos {

/// A longer read or write gains little from a buffer, and goes straight to the host.
constexpr std::size_t kMaxBufferedTransfer = 2 * kKiB;

/// A copy of the part of a file that a program is reading in small pieces.
class ReadBuffer {
public:
    /// Fills `to` from the copy. Returns false, and copies nothing, if any byte is missing. The end
    /// of the file is thus never taken from the copy.
    bool serve(u64 position, std::span<u8> to);
    /// Reads from the host, and keeps the bytes around a small read that lies near the last one.
    Result<std::size_t> read_through(const HostFile& file, u64 position, std::span<u8> to);
    /// Brings the copy up to date with a write to the file.
    void note_write(u64 position, std::span<const u8> from);
    void clear() { size_ = 0; }

private:
    static constexpr std::size_t kAlignment = 4 * kKiB;
    static constexpr std::size_t kCapacity = 2 * kAlignment;
    static_assert(kAlignment + kMaxBufferedTransfer <= kCapacity);

    std::unique_ptr<std::array<u8, kCapacity>> bytes_;  // Allocated on first use.
    u64 start_ = 0;
    std::size_t size_ = 0;
    u64 last_read_ = 0;
};

/// Written bytes that the host has yet to get.
///
/// The buffer takes bytes only for the disk block in which the last direct write ended. The host
/// has found room for that block already, so a full disk is always met by a direct write, which
/// reports it to the call that caused it.
class WriteBuffer {
public:
    /// Whether the bytes are few, and lie within the block that is known to have room.
    bool has_room_for(u64 position, std::size_t count) const {
        return count <= kMaxBufferedTransfer && position >= block_.start &&
               position + count <= block_.end;
    }
    /// Takes bytes for which has_room_for() holds. Pending bytes that they do not adjoin go to the
    /// host first.
    void add(const HostFile& file, u64 position, std::span<const u8> from);
    /// Gives the pending bytes to the host.
    void write_back(const HostFile& file);
    /// The error with which the host has refused pending bytes, if it ever has.
    DosError loss() const { return loss_; }

    /// Takes note that the host has accepted the byte before `end`.
    void note_direct_write(u64 end, u32 block_size);
    /// Must be called when the file is cut, which may free the block.
    void forget_block() { block_ = {}; }

private:
    FileRange block_;
    u64 start_ = 0;
    std::string pending_;
    DosError loss_ = DosError::None;
};

}  // namespace turbo86::dos
