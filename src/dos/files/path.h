#pragma once

#include <string>
#include <vector>

#include "support/types.h"

namespace turbo86::dos {

constexpr unsigned kDriveCount = 26;

/// Which calls a name came through: the classic ones cut it to 8.3, the long-name ones do not.
enum class Naming : u8 { Short, Long };

/// An absolute DOS path without `.` or `..`, in the guest's code page and letter case.
struct Path {
    u8 drive = 0;  ///< 0 is A:.
    std::vector<std::string> parts;
    Naming naming = Naming::Short;

    bool is_root() const { return parts.empty(); }
    std::string leaf() const { return is_root() ? std::string() : parts.back(); }
    Path parent() const;
    Path child(std::string name) const;
    Path sibling(std::string name) const { return parent().child(std::move(name)); }
    /// The path as DOS writes it, such as C:\TOOLS\CL.EXE.
    std::string text() const;

    bool operator==(const Path&) const = default;
};

constexpr char drive_letter(u8 drive) { return static_cast<char>('A' + drive); }

}  // namespace turbo86::dos
