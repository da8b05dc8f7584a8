#pragma once

#include <compare>
#include <optional>
#include <span>
#include <string>

#include "dos/files/stamp.h"
#include "dos/result.h"
#include "support/host_descriptor.h"

// Every host path that a guest can influence is opened here. See docs/confinement.md.

namespace turbo86::dos {

constexpr u32 kLargestDosSize = 0xFFFF'FFFF;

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
    bool is_folder = false;
    u64 size = 0;
    UnixTime written = 0;
    UnixTime accessed = 0;

    /// By the permission bits, so that it holds for root too.
    bool is_read_only() const;
    /// Sizes beyond 4 GiB show as the largest that DOS has.
    u32 dos_size() const;
};

/// Nothing for a FIFO, a socket or a device, which guests do not see.
std::optional<FileFacts> facts_of(int descriptor);
/// Translates errno.
DosError last_host_error();
/// Reads until `to` is full or the file ends.
Result<std::size_t> read_at(int descriptor, u64 position, std::span<u8> to);
/// A name for the host calls that take no descriptor.
std::string descriptor_path(int descriptor);

/// A host folder with all that lies beneath it. Paths are relative, and empty for the root.
class HostTree {
public:
    /// Throws Error if the folder cannot be opened.
    explicit HostTree(const std::string& folder);

    int root() const { return root_.get(); }

    /// Follows symbolic links as far as they stay beneath the root. Sets errno if it fails.
    HostDescriptor open(const std::string& path, int flags) const;
    /// Of the entry `name` in the folder at `folder_path`, which is open as `folder`.
    std::optional<FileFacts> examine(int folder, const std::string& folder_path,
                                     const std::string& name) const;

private:
    HostDescriptor open_without_links(const std::string& path, int flags) const;

    HostDescriptor root_;
};

std::string join_host_path(const std::string& folder, const std::string& name);

}  // namespace turbo86::dos
