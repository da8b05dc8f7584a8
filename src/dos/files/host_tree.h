#pragma once

#include <functional>
#include <vector>

#include "dos/files/host_file.h"

// Every host path that a guest can influence is opened here. See docs/confinement.md.

namespace turbo86::dos {

class ProtectedPaths;

struct DiskSpace {
    u64 total_bytes = 0;
    u64 free_bytes = 0;
};

/// An open host folder. Each name that its functions take is one entry, and no link is followed.
struct Folder {
    std::string path;  ///< Relative to the mount.
    int descriptor = -1;
    HostDescriptor owned;  ///< Closed for the root, which the HostTree holds open.

    std::optional<FileFacts> facts() const { return facts_of(descriptor); }
    /// Opens the folder itself for reading, as locks and extended attributes require.
    Result<HostFile> open_itself() const;
    Result<HostFile> open_to_read(const std::string& name) const;
    /// Fails with FileExists if the name is taken.
    Result<HostFile> create(const std::string& name) const;
    /// Visits every name but `.` and `..`.
    void list(const std::function<void(const std::string&)>& visit) const;
    /// Empty if the entry has no such extended attribute. An empty `name` is the folder itself.
    std::string extended_attribute(const std::string& name, const char* key) const;

    DosError remove_file(const std::string& name) const;
    DosError make_folder(const std::string& name) const;
    DosError remove_folder(const std::string& name) const;
    /// Fails with FileExists if the new name is taken.
    DosError rename(const std::string& name, const Folder& to, const std::string& new_name) const;
};

/// Reports the names that come and go in a folder.
class FolderWatch {
public:
    using Visitor = std::function<void(const std::string& name, bool is_present)>;

    FolderWatch() = default;
    /// The watch stays inactive if the host refuses it.
    explicit FolderWatch(const Folder& folder);

    bool is_active() const { return events_.is_open(); }
    /// False if there were no events, or if the host has lost some, which ends the watch.
    bool take_events(const Visitor& visit);

private:
    HostDescriptor events_;
};

enum class Creation : u8 { Never, IfMissing, Always };

/// A host folder with all that lies beneath it. Paths are relative, and empty for the root.
class HostTree {
public:
    /// Throws Error if the folder cannot be opened, or if `protection` hides it.
    HostTree(const std::string& folder, const ProtectedPaths& protection);

    Folder root() const { return {"", root_.get(), {}}; }
    DiskSpace space() const;
    /// The path as the host would take it.
    std::string full_path(const std::string& path) const { return folder_ + '/' + path; }

    // open(), open_folder() and examine() follow symbolic links as far as they stay beneath the
    // root.
    Result<HostFile> open(const std::string& path, FileAccess access,
                          Creation creation = Creation::Never) const;
    Result<Folder> open_folder(const std::string& path) const;
    std::optional<FileFacts> examine(const Folder& folder, const std::string& name) const;

private:
    // Each of these three functions sets errno if it fails.
    HostDescriptor open_visible(const std::string& path, int flags) const;
    HostDescriptor open_beneath(const std::string& path, int flags, bool follows_links) const;
    HostDescriptor open_without_openat2(const std::string& path, int flags) const;

    std::string folder_;  // Absolute and free of links, if there are hidden folders.
    const ProtectedPaths& protection_;
    HostDescriptor root_;
};

std::string join_host_path(const std::string& folder, const std::string& name);

/// Makes a host path absolute and replaces its links. Unlike realpath(), it accepts names that do
/// not exist. If `steps` is given, it gets the real path of every folder, link and file on the way.
std::string real_host_path(const std::string& path, std::vector<std::string>* steps = nullptr);
/// Examines any host path, following links.
std::optional<FileFacts> facts_of_host_path(const std::string& path);

}  // namespace turbo86::dos
