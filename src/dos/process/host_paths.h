#pragma once

#include <optional>
#include <string>
#include <vector>

#include "dos/files/path.h"

namespace turbo86::dos {

struct ArgumentContext;

/// Finds the host paths in a program's arguments and turns them into DOS paths, for --host-paths.
/// Text counts as a path only if it leads through a folder that exists, which tells `src/x.c` from
/// a DOS switch. All text here is UTF-8.
class HostPaths {
public:
    /// With Naming::Short, a name that is too long for old programs is replaced by its alias.
    HostPaths(const ArgumentContext& context, Naming naming);

    /// The path may follow `@`, an option such as `-I` or `/Fo`, or `NAME=`, and there may be
    /// several, between commas, semicolons and plus signs. The rest stays as it is.
    std::string translate(const std::string& argument) const;

private:
    struct MountedFolder {
        u8 drive;
        std::string root;  ///< A real path, with a closing slash.
    };
    /// A host path, split where it leaves the folders that exist.
    struct Location {
        std::string folder;  ///< A real path, with a closing slash.
        std::vector<std::string> rest;
    };

    std::optional<std::string> translate_item(const std::string& item) const;
    std::optional<std::string> dos_path(const std::string& text) const;
    static std::optional<Location> locate_on_host(const std::string& text);
    const MountedFolder* mount_holding(const std::string& folder) const;
    std::vector<std::string> guest_names(const MountedFolder& mount,
                                         const std::vector<std::string>& parts,
                                         Naming naming) const;

    const ArgumentContext& context_;
    Naming naming_;
    std::vector<MountedFolder> mounts_;
};

}  // namespace turbo86::dos
