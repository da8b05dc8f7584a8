#pragma once

#include "dos/files/host_tree.h"
#include "dos/files/names.h"

namespace turbo86::dos {

/// What a program can give a whole drive to know it by.
struct Volume {
    std::optional<PackedName> label;
    std::optional<u32> serial;

    /// Both are kept in an extended attribute of the mounted folder.
    static Volume load(const Folder& root);
    /// Does nothing on a file system without extended attributes.
    void store(const Folder& root) const;
};

}  // namespace turbo86::dos
