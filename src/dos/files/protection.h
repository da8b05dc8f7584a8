#pragma once

#include <string>
#include <vector>

#include "dos/files/host_file.h"

namespace turbo86::dos {

/// The host files that a guest must not change and the host folders that it must not see, wherever
/// they lie among its mounts. They decide what a later run may reach or execute.
class ProtectedPaths {
public:
    /// Neither the files nor the folders need exist.
    ProtectedPaths(const std::vector<std::string>& files, const std::vector<std::string>& folders);

    bool has_hidden_folders() const { return !hidden_folders_.empty(); }
    /// Whether an absolute path without links is a hidden folder or lies beneath one.
    bool hides(std::string_view real_path) const;
    /// A test that needs no path: false if no hidden folder has this name.
    bool may_hide(std::string_view name) const;

    /// Whether this is a protected file, by whatever name or hard link it was reached.
    bool protects(FileIdentity file) const;
    /// Whether the entry `name` of the host folder `folder` lies on the way to a protected file or
    /// a hidden folder. The guest could put something else in their place by removing or renaming
    /// such an entry, or by renaming another to it.
    bool pins(const std::string& folder, const std::string& name) const;
    /// Like pins(), for the protected files and hidden folders themselves, which the guest must
    /// not create. It may create a missing folder above them.
    bool reserves(const std::string& folder, const std::string& name) const;

private:
    std::vector<std::string> hidden_folders_;
    std::vector<FileIdentity> protected_files_;
    std::vector<std::string> pinned_paths_;
    std::vector<std::string> reserved_paths_;
};

}  // namespace turbo86::dos
