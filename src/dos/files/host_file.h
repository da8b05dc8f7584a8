#pragma once

#include <compare>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "dos/files/stamp.h"
#include "dos/result.h"
#include "support/host_descriptor.h"

// HostFile here, and HostTree and Folder in host_tree.h, are the DOS's interface to the host's
// files. No other code makes a system call on a file that the guest has named.

namespace turbo86::dos {

constexpr u32 kMaxDosSize = 0xFFFF'FFFF;

/// Nanoseconds since 1970, UTC.
using FileTime = i64;
constexpr FileTime kFileTimeMillisecond = 1'000'000;
constexpr FileTime kFileTimeSecond = 1000 * kFileTimeMillisecond;

/// The time that the host would give to a file that was written now.
FileTime current_file_time();

struct FileIdentity {
    u64 device = 0;
    u64 inode = 0;

    // clang-tidy takes the 0 in the generated comparison for a pointer.
    // NOLINTNEXTLINE(modernize-use-nullptr)
    auto operator<=>(const FileIdentity&) const = default;
};

/// What the host knows of a regular file or a folder.
struct FileFacts {
    FileIdentity identity;
    u32 permissions = 0;
    u32 link_count = 0;
    u32 block_size = 0;
    bool is_folder = false;
    bool is_behind_link = false;  ///< The name that was examined is a symbolic link.
    u64 size = 0;
    UnixTime written = 0;
    FileTime exactly_written = 0;
    FileTime exactly_accessed = 0;
    FileTime exactly_changed = 0;

    /// Goes by the owner's permission bit, so that the answer is the same for root.
    bool is_read_only() const;
    /// The size, limited to the 4 GiB that DOS can express.
    u32 dos_size() const;
};

/// The bytes from `start` up to, but not including, `end`.
struct FileRange {
    u64 start = 0;
    u64 end = 0;

    bool operator==(const FileRange&) const = default;
};

enum class FileAccess : u8 { Read, Write, ReadWrite };
enum class LockKind : u8 { Shared, Exclusive };

/// A host file or folder that is open.
class HostFile {
public:
    HostFile() = default;
    explicit HostFile(HostDescriptor descriptor) : descriptor_(std::move(descriptor)) {}

    bool is_open() const { return descriptor_.is_open(); }
    int descriptor() const { return descriptor_.get(); }
    HostDescriptor release() { return std::move(descriptor_); }
    /// Opens the same file afresh, with locks of its own. It works even if the file has no name.
    Result<HostFile> reopen(FileAccess access) const;
    /// Fails if the host has lost data that it accepted earlier, as a network file system may.
    DosError close();

    std::optional<FileFacts> facts() const;
    /// Reads until `to` is full or the file ends.
    Result<std::size_t> read_at(u64 position, std::span<u8> to) const;
    /// Fails with NotEnoughMemory if the file is longer than `max_bytes`.
    Result<std::string> read_all(u64 max_bytes) const;
    /// A short count means that the disk is full.
    Result<std::size_t> write_at(u64 position, std::span<const u8> from) const;
    DosError write_all_at(u64 position, std::span<const u8> from) const;
    DosError resize(u64 size) const;
    /// Returns once the file's data are on the disk.
    DosError sync() const;

    DosError set_written(UnixTime when) const;
    DosError set_exactly_written(FileTime when) const;
    DosError set_exactly_accessed(FileTime when) const;
    /// Dates the file as a write would.
    DosError touch() const;
    DosError set_permissions(u32 permissions) const;
    /// Sets an extended attribute, or removes it if `value` is empty.
    DosError set_extended_attribute(const char* key, std::string_view value) const;

    /// False if another opening of the file holds a lock that conflicts. A file system that has no
    /// locks grants them all. The host drops a lock when this object closes or the process dies.
    bool lock(FileRange range, LockKind kind) const;
    void unlock(FileRange range) const;
    /// The start of a lock in `range` that another opening of the file holds, if there is one.
    std::optional<u64> find_foreign_lock(FileRange range) const;

private:
    HostDescriptor descriptor_;
};

/// Nothing for what guests do not see: a FIFO, a socket, a device, or a file with the sticky bit.
std::optional<FileFacts> facts_of(int descriptor);
/// Examines a name in an open folder, and follows no link. Of a link, only is_behind_link is known.
std::optional<FileFacts> facts_of_entry(int folder, const std::string& name);
/// Like HostFile::sync(). It succeeds for a pipe or a terminal, which have no disk behind them.
DosError sync_to_disk(int descriptor);

/// The size beyond which the host lets this process write no file, as `ulimit -f` sets it.
u64 host_file_size_limit();

/// Translates errno.
DosError last_host_error();
/// Translates the result of a system call that gives 0 if it succeeds.
DosError host_outcome(int returned);
int host_open_flags(FileAccess access);
/// A name for an open file, for the system calls that take no descriptor.
std::string descriptor_path(int descriptor);

}  // namespace turbo86::dos
